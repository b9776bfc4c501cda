"""What the service takes with the demo and nothing to do, before and after heavy work.

    python -m tests.benchmarks.idle

The exit status is 1 if a target is missed.
"""

import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import django
import psutil

from tests.benchmarks.support.targets import check

IDLE_S = 60
MOST_SHARE_OF_A_CORE = 0.01
MOST_GROWTH = 1.25


def total(service, amount):
    """Over the supervisor, all that it started, and the embedded servers."""
    top, found = psutil.Process(service.process.pid), 0
    for process in (top, *top.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            found += amount(process)
    return found


def megabytes(service):
    """A page that processes share is counted once."""
    return total(service, lambda process: process.memory_full_info().pss) >> 20


def settle(service):
    for _ in range(3):
        time.sleep(3)
        while any(json.loads(service.get("/readyz")[1])["oldest_waiting_seconds"].values()):
            time.sleep(3)


def share_of_a_core(service):
    def used():
        return total(service, lambda process: sum(process.cpu_times()[:4]))

    before = used()
    time.sleep(IDLE_S)
    return (used() - before) / IDLE_S


def measure(installation):
    from portfolio.runtime.helpers.pool import IDLE_SECONDS
    from tests.benchmarks.support.load import person
    from tests.support.heavy import heavy_dam, store_dam

    service = installation.serve("--demo")
    site = person(service.url, "engineer")
    for _ in range(4):  # so that each web process has drawn its first pages
        site.get("/admin/")
    settle(service)
    share, at_rest = share_of_a_core(service), megabytes(service)

    dam = store_dam(heavy_dam(units=(19, 9), pools=20, more_modes=200))
    for address in (f"/admin/structures/{dam.pk}/what-if/", "/api/v1/exports/structures.gpkg"):
        site.get(address)
    assert site.post(f"/admin/pdf-reports/structures/{dam.pk}/", {"language": "es"}).status_code == 302
    busy = megabytes(service)
    settle(service)
    time.sleep(IDLE_SECONDS)
    after = megabytes(service)
    figure = f"{after / at_rest:.2f} ({at_rest} MB, {busy} MB just after the requests, and then {after} MB)"
    return check("Share of a core", f"{share:.2%}", "under 1%", share < MOST_SHARE_OF_A_CORE) & check(
        "Memory after heavy work, times that before",
        figure,
        f"at most {MOST_GROWTH}",
        after <= MOST_GROWTH * at_rest,
    )


def main():
    with tempfile.TemporaryDirectory(prefix="resguardo-benchmark-") as scratch:
        Path(scratch).chmod(0o755)  # the embedded server may run as another user
        for name in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(name, None)
        home = Path(scratch, "home")
        os.environ |= {"RESGUARDO_HOME": str(home), "DJANGO_SETTINGS_MODULE": "portfolio.config.settings"}
        from tests.support.service import Installation

        with Installation(home) as installation:
            os.environ |= installation.env
            django.setup()
            return measure(installation)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
