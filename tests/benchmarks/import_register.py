"""Import, audit, screening and ranking of an invented NID-shaped register, against a bare COPY of the same file.

    python -m tests.benchmarks.import_register [ROWS...]

Each size runs in a process and an embedded database of its own. The exit status is 1 if a target is missed.
"""

import csv
import os
import random
import resource
import statistics
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.benchmarks.support.targets import check

MOST_TIMES_A_COPY = 20
MOST_SHARE_AGAIN = 1 / 3
MOST_MEMORY_MB = 1500
MOST_GROWTH_PER_ROW = 1.2
LEAST_ESTIMATED = 0.8

SYLLABLES = ["al", "ber", "cor", "dun", "el", "fen", "gar", "hol", "is", "mar", "nor", "os", "pen", "ton"]
STATES = ["Colorado", "Kansas", "Missouri", "Nebraska", "Oklahoma"]
DAM_TYPES = ["Earth"] * 12 + ["Rockfill", "Concrete;Gravity", "Arch", "Earth;Gravity"]


def invented_row(number, rng):
    """83 columns, about as full and as varied as the real ones. One row in 25 is a saddle dam."""

    def word():
        return "".join(rng.choices(SYLLABLES, k=3)).title()

    def day():
        return f"{rng.randint(2005, 2024)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"

    def usually(value):
        return value if rng.random() < 0.97 else ""

    saddle = "S001" if number % 25 == 24 else ""
    key = f"ZZ{number - bool(saddle):06}"
    height, normal = rng.randint(10, 250), round(rng.lognormvariate(6.5, 1.8)) + 1
    catchment = round(rng.lognormvariate(2, 1.5) + 0.1, 2)
    row = {
        "Dam Name": f"{word()} {'Dike' if saddle else 'Dam'}",
        "NID ID": key,
        "Other Structure ID": saddle,
        "Federal ID": key + saddle,
        "Latitude": round(rng.uniform(35, 42), 5),
        "Longitude": round(rng.uniform(-107, -91), 5),
        "State": rng.choice(STATES),
        "River or Stream Name": f"{word()} Creek",
        "Dam Types": rng.choice(DAM_TYPES),
        "NID Height (Ft)": height,
        "Dam Length (Ft)": rng.randint(100, 5000),
        "Year Completed": usually(rng.randint(1880, 2020)),
        "Max Storage (Acre-Ft)": round(normal * rng.uniform(0.99, 2.5)) + 1,
        "Normal Storage (Acre-Ft)": usually(normal),
        "Surface Area (Acres)": round(normal / height * 3 + 0.1, 1),
        "Drainage Area (Sq Miles)": usually(catchment),
        "Max Discharge (Cubic Ft/Second)": usually(round(catchment**0.6 * rng.uniform(300, 4000))),
        "Spillway Type": rng.choice(["Uncontrolled", "Uncontrolled", "Controlled", ""]),
        "Hazard Potential Classification": rng.choice(["High", "Significant", "Low", "Low"]),
        "Owner Names": f"Invented Department of {rng.choice(STATES)} Waters",
        "Condition Assessment": rng.choice(["Satisfactory"] * 4 + ["Fair", "Poor", "Not Rated"]),
        "Condition Assessment Date": day(),
        "Last Inspection Date": usually(day()),
        "Inspection Frequency": rng.choice([1, 2, 5]),
        "EAP Prepared": rng.choice(["Yes", "No", "Not Required"]),
        "Operational Status": usually("Normal Operations"),
        "Operational Status Date": "",
    }
    for column in range(1, 8):
        row |= {
            f"Invented Responsible Agency {column}": f"Invented Department of {rng.choice(STATES)} Waters",
            f"Invented Date of Record {column}": day() if column < 4 else "",
            f"Invented Regulatory Status {column}": rng.choice(["Yes", "No"]),
            f"Invented Authority Granted {column}": rng.choice(["Yes", "No", "N/A"]),
            f"Invented Measurement {column}": rng.randint(0, 900) if column < 6 else "",
            f"Invented Place Name {column}": word() if column < 4 else "",
            f"Invented Federal Involvement {column}": "" if rng.random() < 0.9 else "Invented Commission",
            f"Invented Lock Dimension {column}": "",
        }
    return row


def write_register(path, rows, seed=1):
    rng = random.Random(seed)
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, quoting=csv.QUOTE_ALL)
        header = list(invented_row(0, rng))
        writer.writerow(header)
        writer.writerows(invented_row(number, rng).values() for number in range(rows))
    return header


def bare_copy(cursor, path, width):
    cursor.execute(f"CREATE TABLE bare ({', '.join(f'c{index} text' for index in range(width))})")
    with cursor.copy("COPY bare FROM STDIN (FORMAT csv, HEADER)") as copy, path.open("rb") as stream:
        while block := stream.read(1 << 16):
            copy.write(block)


def measure(rows):
    with tempfile.TemporaryDirectory(prefix="resguardo-benchmark-") as folder:
        Path(folder).chmod(0o755)
        os.environ["RESGUARDO_HOME"] = f"{folder}/home"
        for name in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(name, None)
        from portfolio.runtime.installation import migrated_database

        with migrated_database():
            return measure_in_database(Path(folder, "register.csv"), rows)


def measure_in_database(path, rows):
    from django.apps import apps
    from django.db import connection

    from portfolio.assessments.models import PriorityResult, ScreeningResult
    from portfolio.assessments.services import recompute
    from portfolio.exchange.services import import_files
    from portfolio.inventory.services import ensure_inventory

    width = len(write_register(path, rows))
    inventory = ensure_inventory(code="benchmark")
    inventory.flood_rules.create(peak_factor=12, peak_exponent=0.65, volume_factor=0.15, volume_exponent=0.95)
    cursor = connection.cursor()
    cursor.execute("SELECT pg_backend_pid()")
    server, times = psutil.Process(cursor.fetchone()[0]), {}

    @contextmanager
    def timed(step):
        def clocks():
            return time.perf_counter(), time.process_time(), sum(server.cpu_times()[:2])

        start = clocks()
        yield
        times.setdefault(step, []).append([end - begin for begin, end in zip(start, clocks(), strict=True)])

    def copies():
        for _ in range(3):
            with timed("bare COPY"):
                bare_copy(cursor, path, width)
            cursor.execute("DROP TABLE bare")

    def load():
        return import_files(paths=[path], inventory_code=inventory.code, author="benchmark").counts

    copies()
    with timed("import and audit"):
        assert load().created == rows
    with timed("screening and ranking"):
        assert recompute() == []
    copies()
    with timed("the same file again"):
        assert load().unchanged == rows
    assert apps.get_model("inventory", "DamEvent").objects.count() >= rows
    assert PriorityResult.objects.count() == rows
    statuses = Counter(ScreeningResult.objects.values_list("status", flat=True))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {
        "rows": rows,
        "megabytes": path.stat().st_size / 1e6,
        "times": {
            step: [statistics.median(c) for c in zip(*runs, strict=True)] for step, runs in times.items()
        },
        "estimated": statuses["estimated"] / rows,
        "memory_mb": peak / 1e6,
    }


def cost(run, *steps):
    """Seconds on the clock, and of processor time in this process and the server together."""
    times = [run["times"][step] for step in steps or ("import and audit", "screening and ranking")]
    return sum(clock for clock, _, _ in times), sum(python + server for _, python, server in times)


def main(sizes):
    runs = []
    for rows in sorted(sizes):
        with ProcessPoolExecutor(1) as process:
            runs.append(run := process.submit(measure, rows).result())
        print(
            f"\n{rows:,} rows, {run['megabytes']:.0f} MB\n{'seconds':24}{'clock':>8}{'Python':>8}{'server':>8}"
        )
        for step, seconds in run["times"].items():
            print(f"{step:24}" + "".join(f"{value:8.2f}" for value in seconds))

    def ratios(first, second):
        clock, processor = (a / b for a, b in zip(first, second, strict=True))
        return clock, f"{clock:.1f} by the clock, {processor:.1f} by processor time"

    print()
    smallest, largest = runs[0], runs[-1]
    to_copy, to_copy_text = ratios(cost(largest), cost(largest, "bare COPY"))
    growth, growth_text = ratios(cost(largest), cost(smallest))
    most_growth = MOST_GROWTH_PER_ROW * largest["rows"] / smallest["rows"]
    memory, estimated = largest["memory_mb"], largest["estimated"]
    again = cost(largest, "the same file again")[0] / cost(largest, "import and audit")[0]
    checks = [
        check(
            "The same file again, as a share of its first import",
            f"{again:.2f}",
            "under a third",
            again < MOST_SHARE_AGAIN,
        ),
        check(
            "Times a bare COPY", to_copy_text, f"at most {MOST_TIMES_A_COPY}", to_copy <= MOST_TIMES_A_COPY
        ),
        check("Times the smallest size", growth_text, f"at most {most_growth:g}", growth <= most_growth),
        check("Peak memory, MB", f"{memory:.0f}", f"under {MOST_MEMORY_MB}", memory < MOST_MEMORY_MB),
        check(
            "Estimated", f"{estimated:.0%}", f"at least {LEAST_ESTIMATED:.0%}", estimated >= LEAST_ESTIMATED
        ),
    ]
    return 0 if all(checks) else 1


if __name__ == "__main__":
    sys.exit(main([int(word) for word in sys.argv[1:]] or [10_000, 100_000]))
