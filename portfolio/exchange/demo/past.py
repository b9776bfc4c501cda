"""Five invented years in the life of four dams, as edits. The assessor gives every result."""

from datetime import date

from django.utils.translation import gettext_noop

from portfolio.assessments.completion import complete
from portfolio.assessments.models.outside import LossBasis
from portfolio.assessments.outside_studies import save_outside_study
from portfolio.exchange.demo._calendar import Calendar
from portfolio.exchange.demo.safety_file import demo_user, file_document, file_flood_study
from portfolio.exchange.demo.sites import rounded
from portfolio.inventory.models import Dam, Inventory
from portfolio.measures.services import approve
from portfolio.safetyfile import citing
from portfolio.safetyfile.model_parts import Part
from portfolio.safetyfile.models import DocumentKind
from portfolio.safetyfile.models.citations import Subject

INVENTED_DATES = gettext_noop("The dates of their history are invented too.")
FIRST_DAY = 1830  # days ago, as are all days here
_VIA = "demo"
_OLD_STUDY = 2600
_TO_REACH_THE_AGENCY = 25  # days from a report's date to the edit
_OVERRUN = 1.08


def live_through_the_years(inventory: Inventory, calendar: Calendar) -> None:
    dams = Dam.objects.filter(inventory=inventory)
    gated, low, above_town, worn = (dams.get(code=f"INV-{number:03}") for number in (11, 2, 8, 15))
    with calendar.day(1790):
        _record_outside_study(gated)
        for dam in (gated, low):
            first = file_flood_study(dam, days_ago=3900)
            citing.cite(part=Part(dam, Subject.FLOODS.value), version=first, user=demo_user(), note="Table 1")
    with calendar.day(ago := 1450):
        _raise_floods(gated, 1.12, ago)
        _raise_floods(low, 1.08, ago)
    with calendar.day(ago := 1080):
        _doubt_gates(gated, 0.75, ago)
        _doubt_gates(worn, 0.85, ago)
    with calendar.day(760) as today:
        _grow_town(gated, 1.4)
        _grow_town(above_town, 1.5)
        _approve(gated, "GATES", today)
        _approve(above_town, "EAP", today)
    with calendar.day(420) as today:
        _complete(gated, "GATES", today)
        _approve(low, "WALL", today)
    with calendar.day(150) as today:
        _complete(above_town, "EAP", today)
        _complete(low, "WALL", today)


def _record_outside_study(dam: Dam) -> None:
    probability, lives = 5e-5, 1.2e-3
    text = f"Failure probability: {probability:g} a year. Incremental lives lost: {lives:g} a year."
    report = file_document(dam, DocumentKind.RISK_ANALYSIS, "First risk analysis", text, days_ago=_OLD_STUDY)
    save_outside_study(
        structure=dam,
        user=demo_user(),
        studied_on=report.issued_on,
        source="A consultant's first risk analysis (invented)",
        version=report,
        failure_probability=probability,
        lives_per_year=lives,
        basis=LossBasis.INCREMENTAL,
        via=_VIA,
    )


def _raise_floods(dam: Dam, factor: float, days_ago: int) -> None:
    citation = dam.citations.get(subject=Subject.FLOODS)
    before = Part.cited_by(citation).digest()
    floods = list(dam.floods.all())
    for flood in floods:
        assert flood.peak_m3s
        assert flood.volume_hm3
        flood.peak_m3s, flood.volume_hm3 = (
            rounded(factor * flood.peak_m3s),
            rounded(factor * flood.volume_hm3),
        )
    dam.floods.bulk_update(floods, ["peak_m3s", "volume_hm3"])
    study = file_flood_study(
        dam, days_ago=days_ago + _TO_REACH_THE_AGENCY, document=citation.version.document
    )
    citing.move(citation=citation, version=study, user=demo_user(), note="Table 1", digest_before=before)


def _doubt_gates(dam: Dam, reliability: float, days_ago: int) -> None:
    text = f"Some gates jammed when tested. Each is judged to open with a probability of {reliability:g}."
    report = file_document(
        dam, DocumentKind.INSPECTION, "Test of the gates", text, days_ago=days_ago + _TO_REACH_THE_AGENCY
    )
    spillway = dam.outlets.get(name="spillway")
    spillway.reliability = reliability
    spillway.save(update_fields=["reliability"])
    citing.cite(part=Part(dam, Subject.OUTLETS.value, spillway), version=report, user=demo_user())


def _grow_town(dam: Dam, factor: float) -> None:
    for curve in dam.consequence_curves.all():
        curve.points = [[flow_m3s, rounded(factor * loss)] for flow_m3s, loss in curve.points]
        curve.save(update_fields=["points"])


def _approve(dam: Dam, code: str, on: date) -> None:
    approve(measure=dam.measures.get(code=code), user=demo_user(), on=on, via=_VIA)


def _complete(dam: Dam, code: str, on: date) -> None:
    measure = dam.measures.get(code=code)
    costs = {code: rounded(_OVERRUN * measure.cost)}
    complete(measure=measure, user=demo_user(), actual_costs=costs, on=on, via=_VIA)
