"""Every benchmark in this folder, or those named, one after another: `python -m tests.benchmarks [NAME...]`."""

import os
import platform
import re
import subprocess
import sys
import time
from pathlib import Path

import psutil

from tests.benchmarks.support.targets import MISSED

FOLDER = Path(__file__).parent
NAMES = sorted(path.stem for path in FOLDER.glob("[!_]*.py"))


def hardware():
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    return (
        f"{model[1] if model else platform.machine()}, {psutil.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, Python {platform.python_version()}"
    )


def run(*arguments):
    """Runs Python and shows its output as it comes. Returns the targets missed, and any failure."""
    # Never on the database of whoever runs it.
    env = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
    missed = []
    with subprocess.Popen(
        [sys.executable, "-u", *arguments], cwd=FOLDER.parents[1], env=env, stdout=subprocess.PIPE, text=True
    ) as process:
        for line in process.stdout:
            print(line, end="", flush=True)
            if line.endswith(f" {MISSED}\n"):
                missed.append(line.removesuffix(f" {MISSED}\n"))
    if process.returncode and not missed:
        return [f"It failed, with exit status {process.returncode}."]
    return missed


def main(names):
    if unknown := [name for name in names if name not in NAMES]:
        return f"There is no benchmark {', '.join(unknown)}. There are: {', '.join(NAMES)}."
    missed = []
    for name in names or NAMES:
        print(f"\n== {name} ({hardware()}; load {psutil.getloadavg()[0]:.1f})", flush=True)
        started = time.monotonic()
        missed += [f"{name}: {line}" for line in run("-m", f"tests.benchmarks.{name}")]
        print(f"== {name} took {time.monotonic() - started:.0f} s")
    print(f"\n{hardware()}", "Missed:" if missed else "Every target was met.", *missed, sep="\n")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
