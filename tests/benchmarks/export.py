"""Exports of an invented, screened inventory against a bare COPY of the same rows, and the API's last page.

    python -m tests.benchmarks.export [STRUCTURES]

It runs in an embedded database of its own, or adds an inventory to the scratch database that DATABASE_URL names.
The exit status is 1 if a target is missed.
"""

import os
import statistics
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from urllib.parse import urlsplit

from tests.benchmarks.support.targets import check

MOST_TIMES_A_COPY = 5
MOST_MEMORY_MB = 10
MOST_TIMES_THE_FIRST_PAGE = 1.5
ROUNDS = 3
INVENTORY = "export-benchmark"
FORMATS = ("csv", "geojson")


def medians(steps):
    """Seconds on the clock. The steps take turns, so that each meets the same load."""
    times = {name: [] for name in steps}
    for _ in range(ROUNDS):
        for name, step in steps.items():
            start = time.perf_counter()
            step()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(runs) for name, runs in times.items()}


def peak_mb(step):
    tracemalloc.start()
    try:
        step()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def at_most(what, value, most):
    return check(what, f"{value:.2f}", f"at most {most}", value <= most)


def measure(size, folder):
    from django.db import connection
    from django.test import Client

    from portfolio.api.services import issue_token
    from portfolio.assessments.services import recompute
    from portfolio.exchange.demo import generate_inventory
    from portfolio.exchange.exports import COLUMNS, export_file
    from portfolio.exchange.exports.columns import values_of
    from portfolio.inventory.models import Structure

    generate_inventory(code=INVENTORY, size=size, modelled=0, seed=1)
    assert recompute() == []
    cursor = connection.cursor()
    cursor.execute("VACUUM ANALYZE")
    cursor.execute("SET jit = off")  # as the export does
    structures = Structure.objects.filter(inventory__code=INVENTORY)
    query = connection.ops.compose_sql(*values_of(structures, COLUMNS).query.sql_with_params())
    cursor.execute(f"CREATE TEMPORARY TABLE flat ({', '.join(COLUMNS)}) AS {query}")
    token = issue_token(username="export-benchmark", create_role="viewer")
    client = Client(headers={"Authorization": f"Bearer {token}", "Host": "localhost"})

    def bare(source):
        with (
            (folder / "bare").open("wb") as file,
            cursor.copy(f"COPY {source} TO STDOUT (FORMAT csv)") as copy,
        ):
            file.writelines(copy)

    def by_command(file_format):
        assert export_file(inventory_code=INVENTORY, file_format=file_format, output=folder / "out") == size

    def by_api(file_format):
        response = client.get(f"/api/v1/exports/structures.{file_format}?inventory={INVENTORY}")
        assert sum(block.count(b"\n") for block in response.streaming_content) > size

    exports = {
        f"{name} by {way}": lambda name=name, run=run: run(name)
        for name in FORMATS
        for way, run in (("command", by_command), ("API", by_api))
    }
    copies = {"COPY of the query": lambda: bare(f"({query})"), "COPY of a flat table": lambda: bare("flat")}
    times = medians(copies | exports)
    query_s, flat_s = (times[name] for name in copies)
    print(f"{size:,} structures\n{'':22}{'seconds':>8}{'x query':>9}{'x flat':>9}")
    for name, seconds in times.items():
        print(f"{name:22}{seconds:8.2f}{seconds / query_s:9.1f}{seconds / flat_s:9.1f}")
    held = [
        at_most(f"{name}, times a COPY of the query", times[name] / query_s, MOST_TIMES_A_COPY)
        for name in exports
    ]
    held += [
        at_most(f"{name}, peak MB in Python", peak_mb(exports[name]), MOST_MEMORY_MB)
        for name in exports
        if "API" in name
    ]

    def page(address):
        parts = urlsplit(address)
        return client.get(f"{parts.path}?{parts.query}").json()

    # The cursor after 501 rows from the end, turned round, opens the last 500 with no walk through the others.
    first = f"/api/v1/structures/?inventory={INVENTORY}"
    start = page(f"{first}&ordering=-id&limit={len(page(first)['results']) + 1}")["next"]
    last = start.replace("ordering=-id", "ordering=id").replace("limit=501", "limit=500")
    assert (len(page(last)["results"]), page(last)["next"]) == (500, None)
    pages = medians({"first": lambda: page(first), "last": lambda: page(last)})
    print(f"First page {pages['first']:.3f} s, last page {pages['last']:.3f} s")
    return all(
        [*held, at_most("Last page over first", pages["last"] / pages["first"], MOST_TIMES_THE_FIRST_PAGE)]
    )


def main(size):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # the embedded server may run as another user
        os.environ["RESGUARDO_HOME"] = str(Path(folder, "home"))
        from portfolio.runtime.installation import migrated_database

        with migrated_database():
            return measure(size, Path(folder))


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if sys.argv[1:] else 100_000) else 1)
