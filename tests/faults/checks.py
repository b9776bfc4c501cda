"""What must hold after any fault. Each check returns what is wrong, in words, and changes nothing."""

import html
import json
import re
from collections import defaultdict
from itertools import pairwise
from urllib.parse import parse_qsl, urlsplit

from django.db import transaction
from django.utils import timezone
from pydantic_core import to_json

import riskcalc
from portfolio.assessments.models import (
    Assessment,
    CurrentAssessment,
    CurrentPriority,
    CurrentScreening,
    CurrentSequence,
    Plan,
    PlanMark,
    PlanResult,
    PriorityResult,
    ProjectionMark,
    ScreeningResult,
    ScreeningRun,
)
from portfolio.assessments.planning.rivals import awaiting_rivals
from portfolio.assessments.queue import request_recheck
from portfolio.assessments.screener import screen_batch
from portfolio.assessments.studies import coastal_study, dam_study, plan_study, with_coastal_model, with_model
from portfolio.exchange.models import Import, Origin, Upload
from portfolio.inventory.models import CoastalWork, Dam, Inventory, StaleMark, Structure
from portfolio.inventory.selectors import events_of
from portfolio.inventory.snapshots import snapshot
from portfolio.inventory.trail import audit_trail
from portfolio.reports.census.models import CensusMark
from portfolio.reports.models import IssuedReport, ReportRequest
from riskcalc.sequence import solve_plan
from tests.faults.edits import ACKNOWLEDGED, OVERTAKEN


def waiting_work():
    queues = {
        "structures": StaleMark.objects.all(),
        "plans": PlanMark.objects.all(),
        "indicators' curves": awaiting_rivals(),
        "scenarios": ProjectionMark.objects.all(),
        "the census": CensusMark.objects.all(),
        "uploads": Upload.objects.filter(stage__in=Upload.WORKERS_STAGES),
        "reports": ReportRequest.objects.all(),
        "scheduled screenings": ScreeningRun.objects.filter(finished_at=None),
    }
    with snapshot(jit=False):  # work moves from one queue to the next
        return [f"The queue of {name} is not empty" for name, rows in queues.items() if rows.exists()]


def lost_edits(ledger):
    by_column = defaultdict(list)
    for edit in ledger:
        by_column[edit.target.model, edit.target.pk, edit.column].append(edit)
    rows = {(model, pk): model.objects.get(pk=pk) for model, pk, _ in by_column}
    trails = {key: audit_trail(row)[::-1] for key, row in rows.items()}
    return [
        f"{rows[model, pk].code}, {column}: {problem}"
        for (model, pk, column), edits in by_column.items()
        for problem in _column_problems(edits, getattr(rows[model, pk], column), trails[model, pk])
    ]


def _column_problems(edits, stored, trail):
    column, route = edits[0].column, edits[0].route
    recorded = [(entry["changes"][column][1], entry["via"]) for entry in trail if column in entry["changes"]]
    kept = [edit for edit in edits if edit.outcome != OVERTAKEN and (edit.value, route) in recorded]
    for edit in edits:
        if edit.outcome == ACKNOWLEDGED and edit not in kept:
            yield f"{edit.value} was acknowledged, but is not in the audit trail"
    if recorded != [(edit.value, route) for edit in kept]:
        yield f"the trail has an edit that nobody made, or that undid another: {recorded}"
    expected = kept[-1].value if kept else edits[0].target.first_values[column]
    if stored != expected:
        yield f"it holds {stored}, and not {expected}"


def wrong_screenings():
    """Against the screener run with no earlier result to keep, in a transaction that is undone."""

    def current():
        columns = ("fingerprint", "inputs", "result", "status", "probability", "screening_class")
        rows = CurrentScreening.objects.filter(error="", result__isnull=False)
        return {pk: rest for pk, *rest in rows.values_list("pk", *(f"result__{name}" for name in columns))}

    def priorities():
        rows = CurrentPriority.objects.filter(error="")
        return {pk: rest for pk, *rest in rows.values_list("pk", "result__fingerprint", "tier", "sort_key")}

    stored, ranked = current(), priorities()
    with transaction.atomic():
        CurrentScreening.objects.all().delete()
        CurrentPriority.objects.all().delete()
        request_recheck(Structure.objects.all())
        while screen_batch(bulk=True):
            pass
        afresh, ranked_afresh = current(), priorities()
        transaction.set_rollback(True)
    return [
        f"{code}: its {what} is not that of its data"
        for what, found, right in (("screening", stored, afresh), ("priority", ranked, ranked_afresh))
        for pk, code in Structure.objects.values_list("pk", "code")
        if pk not in right or found.get(pk) != right[pk]
    ]


def wrong_assessments():
    dams = with_model(Dam.objects.filter(failure_modes__isnull=False).distinct())
    studies = {dam: dam_study(dam) for dam in dams}
    studies |= {work: coastal_study(work) for work in with_coastal_model(CoastalWork.objects.all())}
    rows = CurrentAssessment.objects.filter(error="")
    stored = {pk: rest for pk, *rest in rows.values_list("pk", "result__fingerprint", "result__result")}
    return [
        f"{structure.code}: its assessment is not that of its data"
        for structure, study in studies.items()
        if stored.get(structure.pk) != [study.fingerprint(), _as_json(riskcalc.assess(study).document())]
    ]


def wrong_sequences():
    """Against the whole plan solved in one go, with no parts and no cache of outcomes."""
    problems = []
    for plan in Plan.objects.all():
        study, omitted = plan_study(plan)
        stored = CurrentSequence.objects.filter(plan=plan, error="").exclude(result=None).first()
        if omitted or not stored or stored.result.whole_result() != _as_json(solve_plan(study)):
            problems.append(f"{plan}: its sequence is not that of its data")
    return problems


def _as_json(value):
    return json.loads(to_json(value, inf_nan_mode="null"))


def wrong_tallies(home_page):
    """Each count on the page links to a list. The link's filters say what to count, one structure at a time."""
    links = re.findall(r'data-count="(\d+)" href="([^"]*/inventory/(?:dam|coastalwork)/[^"]*)"', home_page)
    if not links:
        return ["The home page shows no tallies"]
    structures, problems = _traits(), []
    for shown, address in links:
        link = urlsplit(html.unescape(address))
        wanted = dict(parse_qsl(link.query)) | {"list": link.path.split("/")[-2]}
        counted = sum(all(row[name] == value for name, value in wanted.items()) for row in structures)
        if int(shown) != counted:
            problems.append(f"The home page shows {shown} for {wanted}, and there are {counted}")
    return problems


def _traits():
    month = timezone.localtime().replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    changed, failed = set(), set()
    for history, current in ((ScreeningResult, CurrentScreening), (Assessment, CurrentAssessment)):
        rows = history.objects.order_by("structure", "id").values_list("structure", "created_at")
        changed |= {pk for (before, _), (pk, at) in pairwise(rows) if pk == before and at >= month}
        failed |= set(current.objects.exclude(error="").values_list("pk", flat=True))
    stale = failed | set(StaleMark.objects.values_list("structure", flat=True))
    results = ("screening__result__screening_class", "risk__result__tolerability")
    rows = Structure.objects.values_list(
        "pk", "kind", "inventory", "retired_on", "coastalwork__work_type", *results
    )
    failed |= set(CurrentPriority.objects.exclude(error="").values_list("pk", flat=True))
    tiers, upkeep = dict(CurrentPriority.objects.values_list("pk", "tier")), Structure.objects.in_bulk()
    return [
        {
            "list": kind.replace("_", ""),
            "inventory__id__exact": str(inventory),
            "retired": "yes" if retired_on else "no",
            "work_type__exact": work_type,
            "screening_class": grade or "none",
            "tolerability": verdict,
            "changed": "month" if pk in changed else None,
            "stale": str(pk in stale),
            "failed": str(pk in failed),
            "tier": str(tiers.get(pk) or "none"),
            **_upkeep_traits(upkeep[pk]),
        }
        for pk, kind, inventory, retired_on, work_type, grade, verdict in rows
    ]


def _upkeep_traits(structure):
    last, years = structure.last_inspection_on, structure.inspection_interval_years
    is_late = last and years and (timezone.localdate() - last).days > 365.25 * years
    is_poor = structure.condition in ("poor", "unsatisfactory")
    return {
        "condition": "poor_or_worse" if is_poor else structure.condition or "none",
        "emergency_plan": structure.emergency_plan or "none",
        "inspection": "overdue" if is_late else "in time" if last and years else "unknown",
    }


def duplicate_results():
    return [
        f"The {model._meta.verbose_name} of {owner} {after[0]} was stored twice running"
        for model, owner in (
            (ScreeningResult, "structure"),
            (PriorityResult, "structure"),
            (Assessment, "structure"),
            (PlanResult, "plan"),
        )
        for before, after in pairwise(
            model.objects.order_by(f"{owner}__pk", "id").values_list(owner, "fingerprint")
        )
        if before == after
    ]


def miscounted_schedules(ticks, digests):
    """Each time that the schedules struck, each must have been met once."""
    met = {f"The screening of {row.code}": row.screening_runs.count() for row in Inventory.objects.all()}
    met |= {"The report": IssuedReport.objects.filter(scheduled=True).count(), "The digest": digests}
    return [
        f"{name} fell due {ticks} times, and was done {done}" for name, done in met.items() if done != ticks
    ]


def stored_of(file):
    """How many structures, dams, origins, audit entries and records of the import there are."""
    prefix = f"{file.name}-"
    return (
        Structure.objects.filter(code__startswith=prefix).count(),
        Dam.objects.filter(code__startswith=prefix).count(),
        Origin.objects.filter(structure__code__startswith=prefix).count(),
        events_of(Structure).filter(code__startswith=prefix).count(),
        Import.objects.filter(file_name=file.file_name).count(),
    )


def partial_imports(*, whole, absent):
    expected = {file: (*[file.rows] * 4, 1) for file in whole} | dict.fromkeys(absent, (0,) * 5)
    return [
        f"Of {file.file_name} there are {found} rows, and not {rows}"
        for file, rows in expected.items()
        if (found := stored_of(file)) != rows
    ]
