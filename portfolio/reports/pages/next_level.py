"""How far a structure's analysis has got, and what each further level lacks, with the form that takes it."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import Model
from django.urls import reverse
from django.utils.translation import gettext as _

from portfolio.assessments.models.results import Status
from portfolio.assessments.studies import with_coastal_model, with_model
from portfolio.assessments.studies.coastal import SITE_COLUMNS, coastal_missing_parts, level_one_gaps
from portfolio.assessments.studies.gaps import Gap, gaps
from portfolio.inventory.models import (
    CoastalWork,
    Dam,
    Downstream,
    Earthquake,
    Flood,
    PoolLevel,
    StoragePoint,
)
from portfolio.inventory.models.coastal_inputs import STORM_NEEDS
from portfolio.reports.pages.structure_frame import Frame

_LEVELS_OF_A_DAM = ("crest_level_m", "crest_length_m", "normal_level_m", "foundation_level_m")


class Need(NamedTuple):
    words: str
    address: str
    units: str = ""  # where its words do not give them


class Level(NamedTuple):
    name: str
    is_reached: bool
    lead: str = ""
    needs: Sequence[Need] = ()


def levels_context(frame: Frame) -> dict[str, Any]:
    row: Any = frame.row
    if row.decommissioned or row.is_retired or not (frame.is_dam or row.is_breakwater):
        return {}
    levels = _dam_levels(frame) if frame.is_dam else _breakwater_levels(frame)
    # A risk model does not wait for screening, so what lies below the highest level is no longer asked for.
    highest = max(index for index, level in enumerate(levels) if level.is_reached)
    ahead = levels[highest + 1 :]
    return {"levels": levels, "levels_ahead": [level for level in ahead if level.needs], "at_top": not ahead}


def _dam_levels(frame: Frame) -> list[Level]:
    form, risk, screened = _form(frame.row), frame.risk, frame.screening and frame.screening.result
    missing = screened.result["missing"] if screened else ()
    model_needs, is_begun = [], True
    if not (risk and risk.result_id and not risk.error):
        dam = with_model(Dam.objects.filter(pk=frame.structure.pk)).get()
        model_needs = [_dam_need(dam, gap) for gap in gaps(dam)]
        is_begun = bool(dam.failure_modes.all())
    is_modelled = bool(risk and risk.result_id) and not model_needs
    spreads = [
        Need(
            _("a factor on floods, lives lost or damage"), f"{form}#factors", _("a multiplier, with no unit")
        ),
        Need(_("the reliability of an outlet"), f"{form}#outlets", _("a fraction of 1")),
        Need(_("the probability of a failure mode's step"), f"{form}#failure_modes", _("a fraction of 1")),
    ]
    return [
        Level(_("Register"), True),
        Level(
            _("Screening"),
            bool(screened) and not missing,
            _("To be screened in full, this dam needs:"),
            # A model, once whole, gives screening its inputs.
            () if is_begun else [Need(_labels(Dam, name), f"{form}#id_{name}") for name in missing],
        ),
        Level(_("Risk model"), is_modelled, _("To have its risk calculated, this dam needs:"), model_needs),
        Level(
            _("Uncertainty"),
            is_modelled and bool(frame.uncertainty and frame.uncertainty["result_id"]),
            _("To see how sure its result is, give a distribution for one or more of these:"),
            spreads if is_modelled and not frame.uncertainty else (),
        ),
    ]


def _dam_need(dam: Dam, gap: Gap) -> Need:
    form, currency = _form(dam), dam.inventory.currency
    by_words = {
        **{_labels(Dam, name): (f"#id_{name}", "") for name in _LEVELS_OF_A_DAM},
        _labels(Dam, "failure_cost"): ("#id_failure_cost", currency),
        _("storage curve"): ("#storage_points", _labels(StoragePoint, "level_m", "volume_hm3")),
        _("floods"): ("#floods", _labels(Flood, "return_period_years", "peak_m3s", "volume_hm3")),
        _("earthquakes"): ("#earthquakes", _labels(Earthquake, "return_period_years", "pga_g")),
        _("a failure mode"): ("#failure_modes", _("its loading, and the probability of each step")),
    }
    if gap.words in by_words:
        anchor, units = by_words[gap.words]
        return Need(gap.words, form + anchor, units)
    field = gap.fields[0] if gap.fields else ""
    if part := re.match(r"(outlets|failure_modes)\[(\d+)\]", field):
        built = [outlet for outlet in dam.outlets.all() if not outlet.planned]
        rows: Sequence[Model] = built if part[1] == "outlets" else list(dam.failure_modes.all())
        return Need(gap.words, _form(rows[int(part[2])]))
    if field == "pool_levels":
        return Need(gap.words, f"{form}#pool_levels", _labels(PoolLevel, "level_m", "probability"))
    if field in {"consequences.lives", "consequences.damage"}:
        loss = _("lives") if field.endswith("lives") else currency
        load = dam.get_losses_by_display()
        return Need(gap.words, f"{form}#consequence_curves", f"{load[0].lower()}{load[1:]}; {loss}")
    downstream = Downstream.objects.filter(dam=dam).first() if field.startswith("consequences.") else None
    return Need(gap.words, _form(downstream) if downstream else form)


def _breakwater_levels(frame: Frame) -> list[Level]:
    work = with_coastal_model(CoastalWork.objects.filter(pk=frame.structure.pk)).get()
    screened, first_gaps = frame.screening and frame.screening.result, level_one_gaps(work)
    next_gaps = coastal_missing_parts(work)
    return [
        Level(_("Register"), True),
        Level(
            _("Level I"),
            bool(screened and screened.status != Status.INSUFFICIENT) and not first_gaps,
            _("To be checked at Level I, this breakwater needs:"),
            [_breakwater_need(work, words) for words in first_gaps],
        ),
        Level(
            _("Levels II and III"),
            bool(frame.risk and frame.risk.result_id) and not next_gaps,
            _("Level I gives a class, but no verdict. That comes from simulated lives, which need:"),
            [] if first_gaps else [_breakwater_need(work, words) for words in next_gaps],
        ),
    ]


def _breakwater_need(work: CoastalWork, words: str) -> Need:
    """What one section lacks can be given for the whole work, so that too leads to the work's form."""
    if words == _("a section"):
        address = f"{reverse('admin:inventory_section_add')}?work={work.pk}"
        return Need(words, address, _("its armour unit and nominal diameter (m)"))
    boxes = [
        (_("a design life or the port's use"), "design_life_years", _("years")),
        (
            _("a highest failure probability or the port's social index"),
            "max_failure_probability",
            _("a fraction of 1"),
        ),
        *((_labels(CoastalWork, column), column, "") for column in SITE_COLUMNS),
        (_("a wave climate or a design storm"), "storm_hs_m", _labels(CoastalWork, *STORM_NEEDS)),
        (_("a wave climate"), "climate", _("Enter one, or fit one from a wave record.")),
    ]
    for start, column, units in boxes:
        if words.startswith(start):
            return Need(words, f"{_form(work)}#id_{column}", units)
    return Need(words, _form(work))


def _form(row: Model) -> str:
    return reverse(f"admin:inventory_{row._meta.model_name}_change", args=[row.pk])


def _labels(model: Any, *names: str) -> str:
    return "; ".join(str(model._meta.get_field(name).verbose_name) for name in names)
