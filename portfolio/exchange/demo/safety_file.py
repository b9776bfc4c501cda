"""An invented dam's safety file. Its dates count back from today, so it always tells the same story."""

import math
from datetime import date, timedelta
from io import BytesIO
from typing import Any

import numpy as np
from django.utils import timezone

from portfolio.inventory.models import Dam, Structure, User
from portfolio.inventory.models.upkeep import Condition
from portfolio.safetyfile import citing
from portfolio.safetyfile.documents import add_version
from portfolio.safetyfile.mode_register import save_mode
from portfolio.safetyfile.model_parts import Part
from portfolio.safetyfile.models import DocumentKind, DocumentVersion, NoticeEmail, RegisteredMode
from portfolio.safetyfile.models.citations import Subject
from portfolio.safetyfile.models.instruments import InstrumentKind
from portfolio.safetyfile.models.reviews import FindingKind, ReviewKind, Urgency
from portfolio.safetyfile.monitoring.readings import NEW_READING, add_readings
from portfolio.safetyfile.requirements import adopt_spanish_practice
from portfolio.safetyfile.reviews import save_finding, save_review

_DEMO = "demo"
_TEAM = "Demo agency (invented)"
_DISCLAIMER = "Demo data. This document, its dam and all its figures are invented."
_NEWER_FLOODS_FACTOR = 1.12
_INSPECTED_DAYS_AGO = 20
_WEEKS = 104
_LAST_RISES_M = (0.4, 0.9, 1.5, 2.2)  # only the last reaches the alert


def add_safety_file(structure: Structure) -> None:
    """Call it last: a rollback takes the records, and leaves their files as orphans."""
    dam = Dam.objects.get(pk=structure.pk)
    user = demo_user()
    adopt_spanish_practice(inventory=structure.inventory)
    _add_instrument(structure, dam, _register_mode(structure, dam, user))
    _add_hydrology(structure, dam, user)
    file_document(
        structure,
        DocumentKind.OPERATING_RULES,
        "Operating rules",
        f"The pool is kept at or below {dam.normal_level_m:g} m. The toe piezometer is read every week.",
        days_ago=2500,
    )
    file_document(
        structure,
        DocumentKind.ANNUAL_REPORT,
        "Informe anual",
        "La auscultación no muestra anomalías. Las filtraciones del estribo izquierdo se mantienen estables.",
        days_ago=450,
    )
    _add_inspection(structure, user)


def demo_user() -> User:
    """Never saved: the services need a name and a role."""
    return User(username=_DEMO, is_superuser=True)


def _day(days_ago: int) -> date:
    return timezone.localdate() - timedelta(days=days_ago)


def file_document(
    structure: Structure, kind: DocumentKind, title: str, text: str, *, days_ago: int, **more: Any
) -> DocumentVersion:
    return add_version(
        structure=structure,
        stream=BytesIO(f"{title}: {structure.name}\n{_DISCLAIMER}\n\n{text}\n".encode()),
        file_name=f"{kind.value}-{_day(days_ago)}.txt",
        kind=kind.value,
        title=f"{title} (invented)",
        issued_on=_day(days_ago),
        author=_TEAM,
        by=_DEMO,
        via=_DEMO,
        **more,
    )


def file_flood_study(dam: Dam, factor: float = 1, **more: Any) -> DocumentVersion:
    floods: Any = dam.floods.values_list("return_period_years", "peak_m3s", "volume_hm3")
    lines = [
        f"{years:g} years: a peak of {factor * peak:.5g} m3/s and a volume of {factor * volume:.5g} hm3"
        for years, peak, volume in floods
    ]
    table = "\n".join(["Table 1. Floods by return period", *lines])
    return file_document(dam, DocumentKind.HYDROLOGY, "Flood study", table, **more)


def _add_hydrology(structure: Structure, dam: Dam, user: User) -> None:
    first = file_flood_study(dam, days_ago=4000)
    citing.cite(part=Part(structure, Subject.FLOODS.value), version=first, user=user, note="Table 1")
    file_flood_study(dam, _NEWER_FLOODS_FACTOR, days_ago=40, document=first.document)


def _add_inspection(structure: Structure, user: User) -> None:
    defect, observation = "The drains at the toe are partly blocked.", "Shrubs hide the left abutment."
    report = file_document(
        structure,
        DocumentKind.INSPECTION,
        "Inspection report",
        f"{defect} {observation}",
        days_ago=_INSPECTED_DAYS_AGO,
    )
    review = save_review(
        structure=structure,
        user=user,
        kind=ReviewKind.INSPECTION,
        held_on=_day(_INSPECTED_DAYS_AGO),
        team=_TEAM,
        condition=Condition.FAIR,
        summary="An invented inspection, for the demo.",
        report=report,
        via=_DEMO,
    )
    for kind, priority, area, description, action, cost in [
        (FindingKind.DEFECT, Urgency.HIGH, "Drainage", defect, "Clear the drains", 45_000),
        (FindingKind.OBSERVATION, Urgency.LOW, "Left abutment", observation, "Cut them back", None),
    ]:
        save_finding(
            review=review,
            user=user,
            kind=kind,
            area=area,
            description=f"{description} (Invented.)",
            priority=priority,
            proposed_action=action,
            estimated_cost=cost,
            via=_DEMO,
        )


def _register_mode(structure: Structure, dam: Dam, user: User) -> RegisteredMode:
    weakness = dam.failure_modes.get(name__in=["internal erosion", "sliding"])
    return save_mode(
        structure=structure,
        user=user,
        code="FM1",
        name=f"{weakness.name.capitalize()} at the foundation (invented)",
        description=f"The drains block, pore pressure rises under a high pool, and {weakness.name} follows.",
        factors_for="The drains are partly blocked\nThe foundation was never grouted",
        factors_against="The dam has held its normal level for decades",
        inspection_needs="Look for wet ground at the toe, and check that the drains run.",
        monitoring_needs="Read the toe piezometer every week.",
        quantified=weakness,
        via=_DEMO,
    )


def _add_instrument(structure: Structure, dam: Dam, mode: RegisteredMode) -> None:
    assert dam.foundation_level_m is not None
    usual_m = round(dam.foundation_level_m + 4, 1)
    piezometer = structure.instruments.create(
        code="PZ-1",
        name="Toe piezometer (invented)",
        kind=InstrumentKind.PIEZOMETER,
        unit="m",
        upper_alert=round(usual_m + 2, 1),
        upper_alarm=round(usual_m + 3.5, 1),
    )
    piezometer.modes.add(mode)
    rises_m = [*(0.6 * math.sin(2 * math.pi * week / 52) for week in range(_WEEKS)), *_LAST_RISES_M]
    last = timezone.localtime().replace(hour=9, minute=0, second=0) - timedelta(days=1)
    readings = [
        (piezometer.pk, int((last - timedelta(weeks=ago)).timestamp()), round(usual_m + rise_m, 2), ago)
        for ago, rise_m in enumerate(reversed(rises_m))
    ]
    raised = add_readings([np.array(readings, NEW_READING)], source="invented", author=_DEMO).raised
    NoticeEmail.objects.filter(notice__in=raised.notices).delete()  # nobody is to be called out for it
