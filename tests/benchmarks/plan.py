"""A plan over invented dams, by the real workers: from nothing, and again after one dam is edited.

    python -m tests.benchmarks.plan [DAMS]

It uses an embedded database of its own. The exit status is 1 if a target is missed.
"""

import os
import statistics
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import psutil

from tests.benchmarks.support.targets import check

MOST_COMBINATIONS = 22
MOST_SHARE_OF_FIRST_RUN = 0.02
LEAST_SHARE_OF_A_WORKER = 0.25
MOST_KB, DAMS_FOR_STORAGE = 30, 200  # a plan so small is judged by that alone
EDITS = 25


def wait_until(condition, step_s=0.25):
    while not condition():
        time.sleep(step_s)


def slow_worker_seconds():
    """The processor time of each process in the slow queue's pool."""
    workers = [child for child in psutil.Process().children() if "--queues=slow" in child.cmdline()]
    return [sum(process.cpu_times()[:2]) for worker in workers for process in worker.children()]


def stored_bytes(connection):
    """Of every table with its indexes, less the room of replaced rows, which PostgreSQL uses again."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM FULL")
        cursor.execute(
            "SELECT relname, pg_total_relation_size(oid) FROM pg_class"
            " WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace"
        )
        return Counter(dict(cursor.fetchall()))


def measure(dams, home):
    from django.db import connection
    from django.db.models import F

    from portfolio.assessments.models import Plan, PlanMark
    from portfolio.assessments.planning.rivals import awaiting_rivals
    from portfolio.exchange.demo import generate_inventory
    from portfolio.inventory.audit import editing
    from portfolio.inventory.models import Dam, StaleMark
    from portfolio.runtime import children

    def settled():
        return not (StaleMark.objects.exists() or PlanMark.objects.exists() or awaiting_rivals().exists())

    inventory = generate_inventory(code="invented", size=dams, modelled=dams)
    Plan.objects.update(retired_on="2000-01-01")
    with ExitStack() as stack:
        processes = children.background(home)
        stack.callback(children.stop, processes)
        for process in processes:
            process.start(dict(os.environ))
        wait_until(settled)

        before, started = slow_worker_seconds(), time.perf_counter()
        with editing(author="benchmark", via="benchmark"):
            plan = inventory.plans.create(name="One stage", guideline=inventory.guideline)
        wait_until(plan.results.exists, 0.1)
        first_s = time.perf_counter() - started
        worked = [now - then for now, then in zip(slow_worker_seconds(), before, strict=True)]
        with connection.cursor() as cursor:
            # Each dam's outcomes are saved in a transaction of their own.
            cursor.execute(
                "SELECT count(*) FROM assessments_cachedoutcome"
                " WHERE xmin::text::bigint < (SELECT xmin::text::bigint FROM assessments_planresult)"
                " GROUP BY xmin::text"
            )
            solved = [count for (count,) in cursor.fetchall()]
        wait_until(settled)
        print(
            f"{dams:,} dams, {len(plan.results.get().whole_result()['steps']):,} steps, {sum(solved):,} outcomes"
        )
        print(
            f"First run {first_s:.1f} s; the other indicators {time.perf_counter() - started - first_s:.1f} s more"
        )

        again, stored = [], stored_bytes(connection)
        for dam in Dam.objects.order_by("code")[:EDITS]:
            last, started = plan.results.values_list("pk", flat=True).first(), time.perf_counter()
            with editing(author="benchmark", via="benchmark"):
                Dam.objects.filter(pk=dam.pk).update(crest_level_m=F("crest_level_m") + 0.1)
            wait_until(plan.results.filter(pk__gt=last).exists, 0.02)
            again.append(time.perf_counter() - started)
            wait_until(settled)
    grown = stored_bytes(connection) - stored
    each_kb = grown.total() / EDITS / 1000
    print(
        "KB an edit:", ", ".join(f"{table} {size / EDITS / 1000:.1f}" for table, size in grown.most_common(6))
    )
    print("From an edit to the new sequence, s:", " ".join(f"{seconds:.2f}" for seconds in again))
    if dams <= DAMS_FOR_STORAGE:
        return check("Stored by an edit", f"{each_kb:.1f} KB", f"under {MOST_KB} KB", each_kb < MOST_KB)
    print(f"Stored by an edit: {each_kb:.1f} KB")
    share, least = statistics.median(again) / first_s, min(worked) / sum(worked)
    most, fair, small = max(solved), LEAST_SHARE_OF_A_WORKER, MOST_SHARE_OF_FIRST_RUN
    checks = [
        check(
            "Most combinations of one dam", most, f"at most {MOST_COMBINATIONS}", most <= MOST_COMBINATIONS
        ),
        check(f"Least share of {len(worked)} workers", f"{least:.0%}", f"at least {fair:.0%}", least >= fair),
        check("Median edit, of the first run", f"{share:.2%}", f"under {small:.0%}", share < small),
    ]
    return all(checks)


def main(dams):
    with tempfile.TemporaryDirectory(prefix="resguardo-benchmark-") as folder:
        Path(folder).chmod(0o755)
        home = Path(folder, "home")
        os.environ["RESGUARDO_HOME"] = str(home)
        for name in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(name, None)
        from portfolio.runtime.embedded import embedded_servers
        from portfolio.runtime.installation import migrated_database

        with migrated_database(), embedded_servers(home, database=False, broker=True):
            return 0 if measure(dams, home) else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 1000))
