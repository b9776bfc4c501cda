"""Saving what a coastal work's records yield."""

from dataclasses import asdict
from typing import NamedTuple

from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.series.berms import check_limits
from portfolio.exchange.series.climates import ClimateChoices, ClimateProposal, propose_climate
from portfolio.exchange.series.options import Question
from portfolio.exchange.series.services import VIA, check_confirmed
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Record, WaveClimate
from portfolio.inventory.models.series import RecordKind
from portfolio.inventory.services import store_climate
from riskcalc.coastal.operability import Criteria
from riskcalc.series.extremes import DISTRIBUTIONS

_LONGEST_NAME = 200


class Destination(NamedTuple):
    name: str
    replace: bool = False  # the climate that has this name
    use: bool = False  # as the climate of the record's work


def save_climate(
    *, record: Record, choices: ClimateChoices, destination: Destination, confirmed: bool, author: str
) -> ClimateProposal:
    """The fit is seeded and a record never changes, so this saves what the same choices previewed."""
    if record.kind != RecordKind.WAVES:
        raise Refusal(f"This is a record of {record.kind}, not of waves.")
    work = CoastalWork.objects.get(pk=record.structure_id)
    proposal = propose_climate(record, work, choices)
    if proposal.climate is None:
        raise proposal.lacking or Refusal("These choices give no climate.")
    years = [year.starts for year in proposal.waves.years if year.counts]
    with editing(author=author, via=VIA):
        climate = _climate_row(work, destination)
        check_confirmed(proposal.doubts, confirmed)
        climate.record = record
        climate.fit = asdict(choices) | {"exclude": [period.text for period in choices.exclude]}
        climate.source = (
            f"{DISTRIBUTIONS[choices.fit or '']} fitted to {len(years)} annual maxima of {record.name} "
            f"({record.starts_on} to {record.ends_on}), a record of {work}. The sea level "
            f"{'is fitted to the same record' if proposal.recorded_levels else 'was given'}."
        )
        store_climate(climate=climate, document=proposal.climate.document())
        if destination.use:
            CoastalWork.objects.filter(pk=work.pk).exclude(climate=climate).update(climate=climate)
    return proposal


def _climate_row(work: CoastalWork, destination: Destination) -> WaveClimate:
    name = destination.name.strip()
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
        raise Question("climate", f"Give the climate a name, of at most {_LONGEST_NAME} characters.")
    key = {"inventory_id": work.inventory_id, "organisation_id": work.organisation_id, "name": name}
    present = WaveClimate.objects.select_for_update().filter(**key).first()
    if present and not destination.replace:
        raise Question(
            "replace", f"There is already a climate {quoted(name)}. Replace it, or give another name."
        )
    if destination.replace and not present:
        raise Question("climate", f"There is no climate {quoted(name)} to replace.")
    return present or WaveClimate(**key)


def save_limits(*, work: CoastalWork, limits: Criteria, author: str) -> None:
    """A limit that is not given stays as it is."""
    check_limits(limits)
    values = {f"operability_{name}": limit for name, limit in limits._asdict().items() if limit is not None}
    if not values:
        raise Question("share", "There is no limit to save.")
    with editing(author=author, via=VIA):
        CoastalWork.objects.filter(pk=work.pk).exclude(**values).update(**values)
