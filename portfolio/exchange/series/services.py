"""Storing records, and writing what they yield to a dam."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from django.db.models import QuerySet

from portfolio.assessments.checks import model_objections, option_objections
from portfolio.assessments.studies import missing_parts, with_model
from portfolio.exchange.reading.text import tidy
from portfolio.exchange.series.floods import SCREENING_YEARS, FloodChoices, FloodProposal, propose_floods
from portfolio.exchange.series.options import Question, ReadOptions
from portfolio.exchange.series.pool import PoolChoices, PoolProposal, propose_pool_levels, record_sampling
from portfolio.exchange.series.readings import read_series
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Record, Structure
from portfolio.inventory.models.series import RecordKind, arrays_sha256, pack
from portfolio.inventory.models.structures import Kind

MOST_PROBLEMS = 200
MOST_PEAKS = 2_000
VIA = "series"


class Stored(NamedTuple):
    record: Record
    created: bool


def store_record(*, structure: Structure, path: Path, name: str, options: ReadOptions, author: str) -> Stored:
    """Read a file and keep its readings. The same file, read in the same way, is kept once."""
    name = tidy(name)[-255:]
    readings = read_series(path, name, options)
    if (readings.kind in (RecordKind.WAVES, RecordKind.RUN_UP)) != (structure.kind == Kind.COASTAL_WORK):
        owner = "a coastal work" if structure.kind == Kind.DAM else "a dam"
        raise Refusal(
            f"A record of {readings.kind.replace('_', '-')} belongs to {owner}, which {structure} is not."
        )
    times, is_peaks = readings.arrays["time"], readings.kind == RecordKind.PEAKS
    if is_peaks and len(times) > MOST_PEAKS:
        raise Refusal(
            f"The file has {len(times):,} flows, too many for annual peaks. Give one for each year."
        )
    with path.open("rb") as stream:
        same_file = {"structure": structure, "sha256": hashlib.file_digest(stream, "sha256").hexdigest()}
    if Record.objects.filter(**same_file).exists():
        readings.notes.append(
            "This file had been stored before, read in another way. Remove any that is wrong."
        )
    values = {
        "kind": readings.kind,
        "name": name,
        "layout": readings.layout,
        "added_by": author,
        "starts_on": times[0].item().date(),
        "ends_on": times[-1].item().date(),
        "coverage": None if is_peaks else round(record_sampling(readings.kind, times).coverage, 4),
        "packed": pack(readings.arrays),
        "problems": [asdict(problem) for problem in readings.problems[:MOST_PROBLEMS]],
        "notes": readings.notes,
        **{f"rows_{fate}": count for fate, count in readings.rows.items()},
    }
    with editing(author=author, via=VIA):
        digest = arrays_sha256(readings.arrays)
        return Stored(*Record.objects.get_or_create(**same_file, arrays_sha256=digest, defaults=values))


def remove_record(*, record: Record, author: str) -> None:
    """What was applied from it stays, and so does its entry in the audit trail."""
    with editing(author=author, via=VIA):
        record.delete()


def apply_pool_levels(*, record: Record, choices: PoolChoices, confirmed: bool, author: str) -> PoolProposal:
    """Replace the dam's pool levels, and its seasons if the choices name any."""
    with _editing_dam(record, RecordKind.LEVELS, author) as dam:
        proposal = propose_pool_levels(record, dam, choices)
        check_confirmed(proposal.doubts, confirmed)
        shares = {(season.name,): {"share": season.share} for season in proposal.seasons if season.name}
        if shares:
            dam.pool_levels.filter(season__in=dam.seasons.exclude(name__in=choices.seasons)).delete()
            _replace(dam, dam.seasons.all(), ("name",), shares)
        season_ids = dict(dam.seasons.values_list("name", "pk"))
        levels = {
            (season_ids[season.name] if season.name else None, level_m): {"probability": probability}
            for season in proposal.seasons
            for level_m, probability in season.rows
        }
        _replace(dam, dam.pool_levels.all(), ("season_id", "level_m"), levels)
    return proposal


def apply_floods(*, record: Record, choices: FloodChoices, confirmed: bool, author: str) -> FloodProposal:
    """Replace the dam's flood table, or set the 1,000-year flood of a dam that has no model."""
    with _editing_dam(record, RecordKind.PEAKS, author) as dam:
        if choices.fit is None:
            raise Question("fit", "Choose the distribution: GEV or log-Pearson III.")
        proposal = propose_floods(record, dam, choices)
        if proposal.volume_source is None:
            raise Question(
                "volume",
                "Peaks carry no volume. Take it from the dam's present floods, or give a base duration.",
            )
        check_confirmed(proposal.doubts, confirmed)
        floods = {
            (row.return_period_years,): {"peak_m3s": row.peak_m3s, "volume_hm3": row.volume_hm3}
            for row in proposal.rows
        }
        if proposal.sets_table:
            table = {key: values | {"hydrograph": None} for key, values in floods.items()}
            _replace(dam, dam.floods.all(), ("return_period_years",), table)
        if proposal.sets_screening:
            values = {f"flood_{name}": value for name, value in floods[SCREENING_YEARS,].items()}
            Dam.objects.filter(pk=dam.pk).exclude(**values).update(**values)
    return proposal


@contextmanager
def _editing_dam(record: Record, kind: RecordKind, author: str) -> Iterator[Dam]:
    """Undoes an edit that leaves the model invalid, or that spoils a measure or scenario."""
    if record.kind != kind:
        raise Refusal(f"This is a record of {record.kind}, not of {kind}.")
    with editing(author=author, via=VIA):
        dam = Dam.objects.select_for_update().get(pk=record.structure_id)
        spoilt_before = option_objections(dam.pk)
        lacked_before = _lacking(dam)
        yield dam
        reasons = (
            model_objections(dam.pk)
            or [f"It would lack {part}." for part in _lacking(dam) if part not in lacked_before]
            or [reason for reason in option_objections(dam.pk) if reason not in spoilt_before]
        )
        if reasons:
            raise Refusal(f"Nothing was changed, since the model would be invalid. {' '.join(reasons[:3])}")


def _lacking(dam: Dam) -> list[str]:
    return missing_parts(with_model(Dam.objects.all()).get(pk=dam.pk))


def check_confirmed(doubts: list[str], confirmed: bool) -> None:
    if doubts and not confirmed:
        raise Question(
            "confirm", f"Nothing was changed. {' '.join(doubts)} Confirm to apply it all the same."
        )


def _replace(
    dam: Dam, rows: QuerySet[Any], key: tuple[str, ...], wanted: Mapping[Any, Mapping[str, Any]]
) -> None:
    """Write only what differs, so that applying the same again leaves no trace."""
    present = {tuple(getattr(row, name) for name in key): row for row in rows}
    rows.filter(pk__in=[row.pk for its_key, row in present.items() if its_key not in wanted]).delete()
    new = []
    for its_key, values in wanted.items():
        if (row := present.get(its_key)) is None:
            new.append(rows.model(dam=dam, **dict(zip(key, its_key, strict=True)), **values))
        elif any(getattr(row, name) != value for name, value in values.items()):
            rows.filter(pk=row.pk).update(**values)
    rows.bulk_create(new)
