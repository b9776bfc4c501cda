"""A row of everything that has an address, for one organisation. Everything here is invented."""

from dataclasses import dataclass
from datetime import date

from axes.models import AccessAttempt, AccessLog
from django.contrib.admin.models import CHANGE, LogEntry
from django.core.files.base import ContentFile
from django.utils import timezone

from portfolio.assessments.adoption import adopt_sequence
from portfolio.assessments.models import Calibration, JustificationScale, ScreeningRun
from portfolio.assessments.priorities.schemes import columns_from
from portfolio.assessments.services import recompute
from portfolio.exchange.models import ExportRecord, Import, Profile, Upload
from portfolio.inventory.models import Downstream, FloodRule
from portfolio.inventory.services import ensure_inventory
from portfolio.measures.models import Scenario
from portfolio.reports.models import IssuedReport, ReportRequest, ReportSchedule
from portfolio.reports.pdf import keeping
from portfolio.safetyfile.citing import cite
from portfolio.safetyfile.model_parts import Part
from screening.priority import built_in_text
from tests.support.coastal import DESIGN_STORM, make_breakwater, make_port
from tests.support.documents import make_document
from tests.support.factories import make_dam, make_measure, make_modelled_dam, make_plan
from tests.support.instruments import load, make_instrument
from tests.support.records import sea_record
from tests.support.reviews import make_finding, make_review


@dataclass(frozen=True)
class Owner:
    word: str  # its code, and part of every name and code of its rows
    figure: int  # part of its costs, lengths and positions


def shared_rows():
    """What every organisation of the inventory may read."""
    inventory = ensure_inventory(code="main")
    text = built_in_text("default").replace("Resguardo's scheme", "An invented scheme")
    scheme = inventory.priority_schemes.create(code="own", version=1, author="invented", **columns_from(text))
    return {
        "inventory": inventory,
        "scheme": scheme,
        "adopted scheme": inventory.adopted_schemes.create(kind="dam", scheme=scheme),
        "study costs": inventory.study_costs.create(kind="dam", act=900, rate=300, judge=2000, model=7000),
        "guideline": inventory.guideline,
        "scale": JustificationScale.objects.get_or_create(
            currency="CHF", defaults={"very_strong": 1e6, "strong": 1e7, "moderate": 1e8}
        )[0],
        "flood rule": FloodRule.objects.create(inventory=inventory, peak_factor=10, peak_exponent=0.6),
        "shared scenario": Scenario.objects.create(inventory=inventory, name="2100"),
        "profile": Profile.objects.create(name="Shared", inventory=inventory, document={"name": "Shared"}),
    }


def inventory_rows(word):
    """What speaks of a whole inventory or installation, and so of every organisation in it."""
    inventory = ensure_inventory(code="main")
    now = timezone.now()
    return {
        "calibration": Calibration.objects.create(inventory=inventory, finished_at=now, error=word),
        "screening run": ScreeningRun.objects.create(
            inventory=inventory, started_at=now, method_version="1", checked=3
        ),
        "login": AccessLog.objects.create(username=word),
        "failed login": AccessAttempt.objects.create(username=word, failures_since_start=1),
        "joint plan": make_plan(f"{word} and the others"),
    }


def organisation_rows(owner, user):
    rows = _structures(owner)
    rows |= _safety_file(owner, rows["dam"], user) | _options(owner, rows["dam"])
    rows |= _files(owner, rows["dam"], user) | _reports(owner, rows["dam"])
    failures = recompute()
    assert not failures, failures
    dam, work = rows["dam"], rows["work"]
    sequence = rows["plan"].results.first()
    adopt_sequence(sequence=sequence, user=user, note=owner.word)
    LogEntry.objects.log_actions(user.pk, [dam], CHANGE)
    cancelled = {
        "study": {},
        "cause": [],
        "error": f"It was cancelled by {owner.word}.",
        "cancelled_by": owner.word,
    }
    return rows | {
        "cancelled analysis": dam.uncertainty_requests.create(**cancelled),
        "user": user,
        "organisation": dam.organisation,
        "screening": dam.screening_results.first(),
        "assessment": dam.assessments.first(),
        "uncertainty": dam.uncertainty_analyses.first(),
        "level one": work.screening_results.first(),
        "work assessment": work.assessments.first(),
        "sequence": sequence,
    }


def _structures(owner):
    word, figure = owner.word, owner.figure
    place = {
        "organisation": word,
        "region": f"{word} region",
        "municipality": f"{word} town",
        "latitude": 40 + figure / 1e6,
        "longitude": -3 - figure / 1e6,
        "hazard_category": "high",
    }
    dam = make_modelled_dam(
        f"{word}-1",
        name=f"{word} dam",
        failure_cost=figure,
        uncertainty_samples=100,
        uncertainty_seed=1,
        **place,
    )
    dam.factors.create(quantity="lives_factor", distribution="lognormal", mean=1, cov=0.3)
    dam.river = f"{word} river"  # an edit, for the audit trail
    dam.save()
    dam.failure_modes.get().steps.create(kind="experts", by="level_m").experts.create(
        name=word, estimates=[[100, 0.1, 0.2, 0.3], [110, 0.5, 0.7, 0.9]]
    )
    bare = make_dam(f"{word}-2", name=f"{word} dam with no data", **place)
    port = make_port(f"{word}-port", organisation=word)
    work = make_breakwater(
        f"{word}-3", name=f"{word} mole", lives=1000, length_m=figure / 1000, **place, **DESIGN_STORM
    )
    record = sea_record(work, years=1)
    retired = make_dam(f"{word}-4", retired_on=date(2020, 1, 1), **place)
    return {
        "dam": dam,
        "bare": bare,
        "outlet": dam.outlets.get(),
        "failure mode": dam.failure_modes.get(),
        "downstream": Downstream.objects.create(dam=retired, mean_annual_flood_m3s=30),
        "work": work,
        "port": port,
        "section": work.sections.get(),
        "climate": work.climate,
        "record": record,
    }


def _safety_file(owner, dam, user):
    word = owner.word
    text = f"The spillway of {word}.".encode()
    version = make_document(dam, title=f"{word} floods", name=f"{word}.txt", content=text)
    draft = make_document(dam, title=f"{word} draft", content=text * 2, status="draft")
    instrument = make_instrument(dam, f"{word}-PZ", upper_alarm=10)
    load(instrument, {2: 5, 1: owner.figure})
    review = make_review(dam, user, summary=word)
    return {
        "document": version.document,
        "version": version,
        "draft": draft,
        "draft document": draft.document,
        "citation": cite(part=Part(dam, "floods"), version=version, user=user, note=word),
        "instrument": instrument,
        "reading": instrument.readings.first(),
        "notice": instrument.notices.first(),
        "review": review,
        "finding": make_finding(review, user, description=f"{word} leaks", estimated_cost=owner.figure),
        "registered mode": dam.registered_modes.create(code="M1", name=f"{word} piping"),
        "outside study": dam.outside_studies.create(
            studied_on=date(2010, 1, 1), source=f"{word} study", failure_probability=1e-4, version=version
        ),
    }


def _options(owner, dam):
    word = owner.word
    adjustment = dam.adjustments.create(name=f"{word} sirens", since=date(2020, 1, 1))
    adjustment.changes.create(kind="scale_lives", factor=0.9)
    scenario = Scenario.objects.create(structure=dam, name=f"{word} 2050")
    return {
        "measure": make_measure(dam, f"{word}-M", cost=owner.figure),
        "adjustment": adjustment,
        "scenario": scenario,
        "plan": make_plan(f"{word} plan", organisation=word, budget=owner.figure),
    }


def _reports(owner, dam):
    terms = {"inventory": dam.inventory, "structure": dam, "language": "es", "asked_by": owner.word}
    stored_as, digest = keeping.store(owner.word.encode())
    file = {"stored_as": stored_as, "file_name": f"{owner.word}.pdf", **digest._asdict()}
    return {
        "report": IssuedReport.objects.create(issued_at=timezone.now(), **terms, **file),
        "job": ReportRequest.objects.create(**terms),
        "report schedule": ReportSchedule.objects.create(cron="0 6 1 * *", **terms),
    }


def _files(owner, dam, user):
    name, inventory = f"{owner.word}.csv", dam.inventory
    counts = dict.fromkeys(("created", "updated", "unchanged", "rejected", "held", "passed_over"), 0)
    applied = Import.objects.create(
        inventory=inventory, file_name=name, profile_document={}, source="staff", user=user, **counts
    )
    export = ExportRecord.objects.create(
        user=user.username, way="api", subject="structures", file_format="csv", rows=owner.figure
    )
    export.shares.create(inventory=inventory, organisation=dam.organisation, rows=owner.figure)
    content = ContentFile(f"code,name\n{dam.code},{dam.name}\n", name)
    return {
        "import": applied,
        "review item": dam.review_items.create(
            raised_by=applied, row=2, reason="implausible", field="height_m", value=owner.figure, message=name
        ),
        "upload": Upload.objects.create(
            user=user, inventory=inventory, file=content, file_name=name, stage="unmapped"
        ),
        "export": export,
    }
