"""Concern against consequence. The database counts the structures by cell, so the marks are few even for a nation."""

from typing import Any, NamedTuple

from django.db.models import Avg, BooleanField, Count, ExpressionWrapper, F, Q, QuerySet
from django.db.models.functions import Floor
from django.utils.translation import gettext as _
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from portfolio.assessments.models import CurrentPriority, PriorityScheme
from portfolio.inventory.numerals import fixed
from portfolio.inventory.snapshots import snapshot
from portfolio.reports.charts.drawing import INK, MUTED, figure
from portfolio.reports.home.symbols import TIER_COLOURS
from portfolio.reports.priority_wording import scheme_text, tier_title
from screening.priority.factors import Factor

CELLS_A_SIDE = 20
_MARKERS = {1: "s", 2: "p", 3: "o", 4: "o"}  # as on the map
_SMALLEST_PT2, _LARGEST_PT2 = 14, 300


class Cell(NamedTuple):
    tier: int
    is_rated: bool
    structures: int
    consequence: float  # the mean
    concern: float


def cells_of(rows: QuerySet[CurrentPriority], scheme: PriorityScheme) -> list[Cell]:
    definition = scheme.definition
    grouped: Any = rows.filter(result__scheme=scheme).values(
        "tier",
        is_rated=ExpressionWrapper(Q(result__inputs__has_key="condition"), BooleanField()),
        column=Floor(F("result__consequence") * (CELLS_A_SIDE / _most(definition.consequence))),
        row=Floor(F("result__concern") * (CELLS_A_SIDE / _most(definition.concern))),
    )
    counted = grouped.annotate(structures=Count("*"), x=Avg("result__consequence"), y=Avg("result__concern"))
    ordered = counted.order_by("-tier", "-structures", "column", "row", "is_rated")
    with snapshot(jit=False):
        return [Cell(*cell) for cell in ordered.values_list("tier", "is_rated", "structures", "x", "y")]


def priority_figure(rows: QuerySet[CurrentPriority], scheme: PriorityScheme) -> Figure | None:
    """Of one ranking. None for a scheme that does not give points on both axes."""
    definition = scheme.definition
    if not (definition.concern and definition.consequence):
        return None
    cells = cells_of(rows, scheme)
    reads_ratings = "condition" in definition.fields
    largest = max((cell.structures for cell in cells), default=1)
    drawn = figure(4.2, 4.6)
    axes = drawn.subplots()
    right, top = _most(definition.consequence), _most(definition.concern)
    axes.set(xlim=(-0.06 * right, 1.06 * right), ylim=(-0.06 * top, 1.06 * top))
    axes.set(xlabel=_("Consequence, in points"), ylabel=_("Concern, in points"))
    axes.set_title(
        _("A larger mark holds more structures: up to %(most)s.") % {"most": fixed(largest)}, fontsize=8
    )
    handles = []
    for tier, name in enumerate(definition.tiers, 1):
        own, colour = [cell for cell in cells if cell.tier == tier], TIER_COLOURS[tier]
        is_hollow = [reads_ratings and not cell.is_rated for cell in own]
        axes.scatter(
            [cell.consequence for cell in own],
            [cell.concern for cell in own],
            [_SMALLEST_PT2 + _LARGEST_PT2 * cell.structures / max(largest, 20) for cell in own],
            marker=_MARKERS[tier],
            facecolors=["white" if hollow else colour for hollow in is_hollow],
            edgecolors=[
                (MUTED if tier == len(TIER_COLOURS) else colour) if hollow else INK for hollow in is_hollow
            ],
            linewidths=[1.3 if hollow else 0.4 for hollow in is_hollow],
            alpha=0.85,
            zorder=10 - tier,
        )
        label = f"{tier_title(tier, scheme_text(name))} ({fixed(sum(cell.structures for cell in own))})"
        handles.append(_key(label, _MARKERS[tier], colour))
    if reads_ratings and not all(cell.is_rated for cell in cells):
        handles.append(_key(_("Hollow: unrated"), "o", "white"))
    drawn.legend(handles=handles, loc="outside lower center", ncols=2, fontsize=8)
    return drawn


def _key(label: str, marker: str, fill: str) -> Line2D:
    style: dict[str, Any] = {"markerfacecolor": fill, "markeredgecolor": INK, "markeredgewidth": 0.5}
    return Line2D([], [], linestyle="", marker=marker, markersize=7, label=label, **style)


def _most(factors: tuple[Factor, ...]) -> float:
    return sum(factor.cases[-1].highest for factor in factors) or 1
