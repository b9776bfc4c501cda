"""The measurements of the national benchmark. Each takes a Nation at rest, and says whether its target holds."""

import itertools
import math
import random
import statistics
import time
from datetime import timedelta

import psutil
from django.db import connection, transaction
from django.db.models import F, Max
from django.utils import timezone

from portfolio.assessments.models import Assessment, PlanResult, ScreeningResult, ScreeningRun
from portfolio.assessments.screening_batch import RESULT_COLUMNS
from portfolio.inventory.models import Dam, Inventory, StaleMark
from tests.benchmarks.support import nation as national
from tests.benchmarks.support.editor import Editor
from tests.benchmarks.support.nation import CODE, Cost, is_solved, modelled, wait_until
from tests.benchmarks.support.targets import check

MOST_SECONDS = 2
MOST_TIMES_A_COPY = 10
LEAST_GAIN = 1.7
COPIES = 3


def _last_id(model):
    return model.objects.aggregate(last=Max("pk", default=0))["last"]


def solve_everything(nation):
    """The cost of screening, assessing and projecting all: for the first time, or after a change to all."""
    screened, assessed = _last_id(ScreeningResult), _last_id(Assessment)
    if nation.is_new:
        nation.generate()
    else:
        national.change_everything()
    start = nation.clocks()
    wait_until(is_solved, 0.2)
    cost = nation.since(start)
    assert ScreeningResult.objects.filter(pk__gt=screened).count() == nation.size
    assert Assessment.objects.filter(pk__gt=assessed).count() == nation.models
    print(f"Solved {nation.size:,} dams, {nation.models:,} with models, in {cost}", flush=True)
    return cost


def edits(nation, options):
    return _edit(nation, options.edits, "at rest", lambda: None)


def busy_edits(nation, options):
    def keep_busy():
        if not StaleMark.objects.filter(bulk=True).exists():
            national.change_everything()

    national.use_plans(True)
    try:
        return _edit(nation, options.edits, "during a full recomputation", keep_busy)
    finally:
        national.use_plans(False)


def _edit(nation, count, when, before_each):
    editor, chance = Editor(nation.service.url), random.Random(1)
    registered = Dam.objects.filter(
        inventory__code=CODE, spillway_capacity_m3s__gt=0, flood_peak_m3s__gt=0, ungated_capacity_m3s=None
    )
    kinds = {
        "register dam": (registered, "spillway_capacity_m3s", "screening__result"),
        "modelled dam": (modelled(), "crest_level_m", "risk__result"),
    }
    ids = {kind: list(dams.values_list("pk", flat=True)) for kind, (dams, *_) in kinds.items()}
    ways = {"admin": editor.by_admin, "API": editor.by_api}
    times = {case: [] for case in itertools.product(ways, kinds)}

    def edit(way, kind):
        _, column, result = kinds[kind]
        dam = Dam.objects.get(pk=chance.choice(ids[kind]))
        return ways[way](dam, column, round(getattr(dam, column) + 0.01, 3), result)

    for case in [*times] * 2:  # each process loads its templates
        edit(*case)
    for case in [*times] * count:
        before_each()
        time.sleep(chance.uniform(0, 0.1))
        times[case].append(edit(*case))
    held = []
    for (way, kind), seconds in times.items():
        high = sorted(seconds)[math.ceil(0.95 * count) - 1]
        figure = (
            f"{high:.2f} s (median {statistics.median(seconds):.2f}, worst of {count} {max(seconds):.2f})"
        )
        what = f"Edit of a {kind} by the {way} {when}, 95th percentile"
        held.append(check(what, figure, f"at most {MOST_SECONDS} s", high <= MOST_SECONDS))
    return all(held)


def nightly(nation, _):
    """The last run is put two days back, and the service's own schedule does the rest."""
    inventory, two_days = Inventory.objects.get(code=CODE), timedelta(days=2)
    runs, kinds = inventory.screening_runs, (ScreeningResult, Assessment, PlanResult)
    before, start = sum(kind.objects.count() for kind in kinds), nation.clocks()
    with transaction.atomic():
        if not runs.update(started_at=F("started_at") - two_days):
            runs.create(started_at=timezone.now() - two_days, finished_at=timezone.now() - two_days)
        run = runs.filter(pk__gt=_last_id(ScreeningRun), finished_at__isnull=False)
    wait_until(lambda: run.exists() and is_solved(), 0.2)
    print(f"A nightly run: {nation.since(start)}")
    nation.settle()
    assert run.get().checked == nation.size
    stored = sum(kind.objects.count() for kind in kinds) - before
    return check("Results stored by a nightly run with nothing changed", stored, "none", stored == 0)


def rescreening(nation, _):
    last, start = _last_id(ScreeningResult), nation.clocks()
    national.change_basis()
    wait_until(lambda: not StaleMark.objects.filter(screened=False).exists())
    cost = nation.since(start)
    nation.settle()
    copy = _bare_copy(nation, last)
    print(f"Rescreening: {cost}\nA bare COPY of its results: {copy.clock:.2f} s")
    ratio = cost.clock / copy.clock
    figure = f"{ratio:.1f} ({cost.processor / copy.processor:.1f} by processor time)"
    return check(
        "Rescreening, times a bare COPY", figure, f"at most {MOST_TIMES_A_COPY}", ratio <= MOST_TIMES_A_COPY
    )


def _bare_copy(nation, last):
    """The results after `last`, as ready text, into their own table. Each copy is rolled back."""
    table, columns, costs = ScreeningResult._meta.db_table, ", ".join(RESULT_COLUMNS), []
    with connection.cursor() as cursor:
        with cursor.copy(
            f"COPY (SELECT {columns} FROM {table} WHERE id > {last} ORDER BY id) TO STDOUT"
        ) as copy:
            rows = b"".join(copy)
        assert rows.count(b"\n") == nation.size
        for _ in range(COPIES):
            with transaction.atomic():
                start = nation.clocks()
                with cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                    copy.write(rows)
                clock = time.perf_counter() - start.clock
                costs.append(Cost(clock, 0, nation.since(start).database))
                transaction.set_rollback(True)
        cursor.execute(f"VACUUM {table}")
    return sorted(costs)[COPIES // 2]


def workers(nation, options):
    dams, costs = modelled()[: options.solved], {}
    for count in (1, 2):
        with nation.slow_workers(count):
            last, start = _last_id(Assessment), nation.clocks()
            national.change_models(dams)
            wait_until(is_solved, 0.2)
            cost = costs[count] = nation.since(start)
        solved = Assessment.objects.filter(pk__gt=last).count()
        assert solved == dams.count()
        share = cost.database / cost.clock / psutil.cpu_count()
        print(f"{solved:,} models by {count}: {cost}; the database took {share:.0%} of the cores", flush=True)
        nation.settle()
    gain = costs[1].clock / costs[2].clock
    return check(
        "Two workers, times as fast as one", f"{gain:.2f}", f"at least {LEAST_GAIN}", gain >= LEAST_GAIN
    )
