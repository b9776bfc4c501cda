"""Fitting flood rules and the screening coefficients to an inventory's own dams."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

import riskcalc
import screening
from portfolio.assessments.models import Calibration
from portfolio.assessments.queue import failure_text, in_snapshot
from portfolio.assessments.screening_inputs import FACT_COLUMNS, facts_of
from portfolio.assessments.studies import dam_study, with_model
from portfolio.inventory.background.kinds import limit_of
from portfolio.inventory.background.turns import try_long_lane
from portfolio.inventory.errors import Refusal
from portfolio.inventory.languages import english
from portfolio.inventory.limits import Attempt
from portfolio.inventory.models import Dam, FailureMode, Inventory
from portfolio.inventory.search import Folded, fold

_MODELLED = Exists(FailureMode.objects.filter(dam=OuterRef("pk")))


def _reservoirs(inventory: Inventory) -> QuerySet[Dam]:
    """A saddle dam repeats its main dam's reservoir and floods, and would count them twice."""
    return Dam.objects.filter(
        inventory=inventory, retired_on__reached=False, decommissioned=False, main_dam=None
    )


@english()  # its notes are stored
def fit_flood_rule(*, inventory: Inventory, region: str) -> dict[str, Any]:
    """The values of a FloodRule, from the dams there whose floods owe nothing to a rule."""
    known = list(_known_floods(inventory, region))
    values: dict[str, Any] = {}
    laws, notes = [], []
    for name, label, column in (("peak", _("Peak"), 1), ("volume", _("Volume"), 2)):
        values |= {f"{name}_factor": None, f"{name}_exponent": None}
        try:
            law = screening.fit_power_law((row[0], row[column]) for row in known if row[column])
        except ValueError as reason:
            notes.append(f"{label}: {reason}")
            continue
        laws.append(law)
        values |= {f"{name}_factor": float(f"{law.factor:.5g}"), f"{name}_exponent": round(law.exponent, 5)}
        notes.append(
            _(
                "%(label)s: fitted on %(day)s to %(dams)d dams;"
                " R² %(r_squared).2f, typical error a factor of %(error_factor).2f."
            )
            % {"label": label, "day": timezone.localdate().isoformat(), **law._asdict()}
        )
    if not laws:
        raise Refusal(" ".join(notes))
    return values | {
        "smallest_area_km2": max(law.smallest_area_km2 for law in laws),
        "largest_area_km2": min(law.largest_area_km2 for law in laws),
        "source": "\n".join(notes),
    }


def _known_floods(inventory: Inventory, region: str) -> Iterator[tuple[Any, ...]]:
    has_flood = Q(flood_peak_m3s__gt=0) | Q(flood_volume_hm3__gt=0) | Q(design_flood_m3s__gt=0) | _MODELLED
    dams = _reservoirs(inventory).filter(has_flood, catchment_area_km2__gt=0)
    if region:
        dams = dams.alias(folded=Folded("region")).filter(folded=fold(region))
    models = with_model(dams.filter(_MODELLED)).in_bulk()
    for pk, *values in dams.values_list("pk", *FACT_COLUMNS):
        with suppress(riskcalc.StudyError):  # its own page says what is wrong with it
            facts = facts_of(values, models.get(pk))
            inputs = screening.resolve_inputs(
                facts, design_flood_is_1000_years=inventory.design_flood_is_1000_years
            )
            if not facts.flood_is_extrapolated:
                yield facts.catchment_area_km2, inputs.flood_peak_m3s, inputs.flood_volume_hm3


def waiting_calibrations() -> QuerySet[Calibration]:
    return Calibration.objects.filter(finished_at=None).order_by("id")


@in_snapshot
def calibrate_next() -> bool:
    row = waiting_calibrations().select_for_update(skip_locked=True, no_key=True).first()
    if row is None or not try_long_lane("calibrations"):
        return False
    try:
        with Attempt("calibration", row.pk).within(limit_of("calibration")):
            samples, passed_over = _samples(row.inventory)
    except riskcalc.StudyError as overrun:
        row.error, row.finished_at = str(overrun), timezone.now()
        row.save()
        return True
    row.result = {
        "sample": [{"code": code, **sample._asdict()} for code, sample in samples.items()],
        "passed_over": passed_over,
    }
    try:
        fit = screening.calibrate(samples.values(), name=f"Recalibration {row.pk}")
    except ValueError as reason:
        row.error = str(reason)
    else:
        parts: dict[str, Any] = fit._asdict()
        row.result |= {name: part if name == "dams" else part._asdict() for name, part in parts.items()}
    row.finished_at = timezone.now()
    row.save()
    return True


def _samples(inventory: Inventory) -> tuple[dict[str, screening.Sample], list[dict[str, str]]]:
    samples, passed_over = {}, []
    for dam in with_model(_reservoirs(inventory).filter(_MODELLED)).iterator(chunk_size=200):
        reason = ""
        try:
            study = dam_study(dam)
            inputs = screening.resolve_inputs(screening.facts_from_study(study))
            if inputs.gated_spillways is None:
                reason = "No outlet states a design flow."
            elif routed := screening.routed_overtopping_probability(study):
                samples[dam.code] = screening.sample_of(inputs, routed)
            else:
                reason = "No routed flood overtops it."
        except Exception as failure:  # one dam's failure must not stop the fit
            reason = failure_text(failure, dam)
        if reason:
            passed_over.append({"code": dam.code, "reason": reason})
    return samples, passed_over
