"""A million readings: their import, and one instrument's CSV, beside release 0.1.0.

    python -m tests.benchmarks.readings

The exit status is 1 if a target is missed.
"""

import json
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import psutil

from tests.benchmarks.start import PACKAGES, RELEASE, ROOT
from tests.benchmarks.support.targets import check

READINGS = 1_000_000
MOST_SHARE = 1 / 3
LAYOUTS = {"50 instruments": 50, "one instrument": 1}


def write_file(path, instruments):
    chance, start = random.Random(1), datetime(2015, 1, 1)  # noqa: DTZ001
    with path.open("w") as file:
        file.write("time,instrument,value\n")
        for step in range(READINGS // instruments):
            at = f"{start + timedelta(minutes=5 * step):%Y-%m-%d %H:%M}"
            file.writelines(f"{at},PZ-{number},{chance.gauss(100, 5):.2f}\n" for number in range(instruments))


def measure_here(path, instruments):
    """With whichever source is on the path. It prints its figures."""
    from portfolio.runtime.installation import migrated_database

    with migrated_database():
        from django.db import connection
        from django.test import Client

        from portfolio.exchange.instruments.services import import_readings
        from portfolio.inventory.models import Dam, User
        from portfolio.inventory.services import ensure_inventory

        inventory = ensure_inventory(code="main")
        dam = Dam.objects.create(code="D", inventory=inventory, organisation=inventory.organisation)
        for number in range(instruments):
            last = dam.instruments.create(code=f"PZ-{number}", kind="piezometer", unit="m", upper_alarm=200)
        client = Client(headers={"Host": "localhost"})
        client.force_login(
            User.objects.create_superuser("admin"), "django.contrib.auth.backends.ModelBackend"
        )
        database = psutil.Process(connection.connection.info.backend_pid)

        began, began_there = time.process_time(), sum(database.cpu_times()[:2])
        assert import_readings(structure=dam, path=path, name="a.csv", author="a").values["added"] == READINGS
        figures = {
            "Import, seconds in Python": time.process_time() - began,
            "Import, seconds with PostgreSQL": time.process_time()
            - began
            + sum(database.cpu_times()[:2])
            - began_there,
            "Import, MB at the peak": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        }
        if instruments == 1:
            client.get("/admin/login/")  # loads the pages
            began = time.perf_counter()
            assert (
                client.get(f"/admin/instruments/{last.pk}/readings.csv").getvalue().count(b"\n")
                == READINGS + 1
            )
            figures["CSV, seconds"] = time.perf_counter() - began
        print(json.dumps(figures))


def measure(source, path, instruments):
    env = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
    with tempfile.TemporaryDirectory(prefix="resguardo-benchmark-") as home:
        Path(home).chmod(0o755)  # the embedded server may run as another user
        env |= {"PYTHONPATH": f"{source}:{ROOT}", "RESGUARDO_HOME": f"{home}/home"}
        subprocess.run(
            [Path(sys.executable).with_name("resguardo"), "recompute"],
            env=env,
            cwd=home,
            capture_output=True,
            check=True,
        )  # makes the tables
        command = [sys.executable, "-m", "tests.benchmarks.readings", path, str(instruments)]
        return json.loads(subprocess.check_output(command, env=env, cwd=home))


def main():
    held = True
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, *PACKAGES, "templates"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for layout, instruments in LAYOUTS.items():
            write_file(path := Path(folder, "readings.csv"), instruments)
            then, now = measure(folder, path, instruments), measure(ROOT, path, instruments)
            for what, figure in now.items():
                share = figure / then[what]
                shown = f"{share:.2f} ({figure:.1f} against {then[what]:.1f})"
                held &= check(f"{what}, {layout}", shown, "a third of the release's", share <= MOST_SHARE)
    return held


if __name__ == "__main__":
    if sys.argv[1:]:
        measure_here(Path(sys.argv[1]), int(sys.argv[2]))
    else:
        sys.exit(0 if main() else 1)
