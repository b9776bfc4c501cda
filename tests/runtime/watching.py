"""Looks at a home's processes from outside, without trusting the code under test."""

import json
from contextlib import suppress

import psutil

from tests.support.service import wait_for

CHILDREN = ("web", "quick", "slow", "beat")
SERVERS = ("postgres", "valkey")


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def recorded(home, name):
    """The running process that the home knows by this name, or None."""
    with suppress(FileNotFoundError, KeyError, psutil.NoSuchProcess):
        process = psutil.Process(json.loads((home / "run" / f"{name}.json").read_text())["pid"])
        return process if alive(process) else None
    return None


def family(*processes):
    return [member for process in processes for member in (process, *process.children(recursive=True))]


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_for(lambda: not any(map(alive, processes)), "the killed processes to end")
