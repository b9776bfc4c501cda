"""A record and what it yields, as the command prints them."""

from collections.abc import Iterator
from typing import Any

from portfolio.exchange.reading import Problem
from portfolio.exchange.series.berms import BermProposal
from portfolio.exchange.series.climates import ClimateProposal
from portfolio.exchange.series.coastal_documents import climate_document, coastal_lines, operability_document
from portfolio.exchange.series.floods import FloodProposal
from portfolio.exchange.series.pool import PoolProposal
from portfolio.exchange.series.services import Stored

Document = dict[str, Any]
Proposal = PoolProposal | FloodProposal | ClimateProposal | BermProposal
_MOST_LINES = 20


def document(stored: Stored, proposal: Proposal | None, warnings: list[str], *, applied: bool) -> Document:
    record = stored.record
    said = [*warnings, *getattr(proposal, "doubts", ()), *(proposal.warnings if proposal else ())]
    if isinstance(proposal, ClimateProposal) and proposal.lacking:
        said.append(str(proposal.lacking))
    found: Document = {
        "record": record.pk,
        "created": stored.created,
        "applied": applied,
        "kind": record.kind,
        "layout": record.layout,
        "sha256": record.sha256,
        "starts_on": record.starts_on.isoformat(),
        "ends_on": record.ends_on.isoformat(),
        "coverage": record.coverage,
        "rows": record.row_counts,
        "notes": record.notes,
        "pool_levels": None,
        "floods": None,
        "wave_fits": None,
        "climate": None,
        "operability": None,
        "errors": [],
        "warnings": record.problems + [{"row": None, "column": None, "message": text} for text in said],
    }
    if isinstance(proposal, PoolProposal):
        found["pool_levels"] = [
            {"season": season.name, "share": season.share, "levels": season.rows}
            for season in proposal.seasons
        ]
    elif isinstance(proposal, ClimateProposal):
        found |= climate_document(proposal)
    elif isinstance(proposal, BermProposal):
        found["operability"] = operability_document(proposal)
    elif proposal and proposal.rows:
        found["floods"] = [row._asdict() for row in proposal.rows]
        found["notes"] = [
            *record.notes,
            proposal.volume_source or "Peaks carry no volume, and none is given.",
        ]
    return found


def describe(found: Document) -> str:
    return "\n".join(_lines(found))


def _lines(found: Document) -> Iterator[str]:
    coverage = "" if found["coverage"] is None else f", {found['coverage']:.1%} covered"
    yield (
        f"{'Stored' if found['created'] else 'Already stored'}: {found['kind']} ({found['layout']}), "
        f"{found['starts_on']} to {found['ends_on']}{coverage}."
    )
    yield "Rows: " + ", ".join(f"{count:,} {fate.replace('_', ' ')}" for fate, count in found["rows"].items())
    yield from found["notes"]
    for season in found["pool_levels"] or ():
        yield f"\n{season['season'] or 'All year'} ({season['share']:.1%})\n   Level (m)  Probability"
        yield from (f"{level_m:12.3f} {probability:12.5f}" for level_m, probability in season["levels"])
    if found["floods"]:
        yield "\n" + "".join(f"{name:>14}" for name in ("Years", "Peak (m3/s)", "5%", "95%", "Volume (hm3)"))
        for flood in found["floods"]:
            yield "".join(f"{'-' if value is None else f'{value:,g}':>14}" for value in flood.values())
    yield from coastal_lines(found)
    of_rows = [Problem(**warning) for warning in found["warnings"] if warning["row"]]
    yield from (f"Warning: {problem}" for problem in of_rows[:_MOST_LINES])
    if of_rows[_MOST_LINES:]:
        yield "The record's page, and --json, list more rows."
    yield from (f"Warning: {warning['message']}" for warning in found["warnings"] if not warning["row"])
    if found["pool_levels"] or found["floods"]:
        yield (
            "Applied to the dam." if found["applied"] else "This is a preview: --apply writes it to the dam."
        )
    elif found["climate"]:
        yield (
            "The climate is saved."
            if found["applied"]
            else "This is a preview: --apply --climate NAME saves it."
        )
    elif found["operability"] and found["applied"]:
        yield "The work's limits are saved."
