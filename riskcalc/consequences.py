"""What a failure, or a flood that the dam survives, costs downstream."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Tag

from riskcalc import flood_harm
from riskcalc.distributions import MaybeUncertainNonNegative
from riskcalc.errors import Problem, quote, unknown
from riskcalc.formulas import sample_curve
from riskcalc.model import Model, Parts
from riskcalc.parts import list_or_seasons
from riskcalc.receptors import CATEGORIES, Category, DepthDamage, Hours, MappedFlood, Receptor, Score
from riskcalc.values import (
    Curve,
    Flag,
    Fraction,
    Frozen,
    FrozenMap,
    Label,
    Level,
    NonNegative,
    Number,
    Positive,
    curve_of,
    one_of,
    repeats,
    row_of,
)

# `defra` is MAGRAMA's adaptation, which gives half the deaths of DEFRA's own report, FD2321.
LIFE_METHOD_NAMES = {"sufri": "SUFRI", "defra": "DEFRA (MAGRAMA)", "fd2321": "DEFRA (FD2321)"}
LIFE_METHODS = tuple(LIFE_METHOD_NAMES)
BY_FLOW = "peak_flow_m3s"
LOSS_LOADS = (BY_FLOW, "level_m")

_RECEPTOR_KEYS = (
    "life_method",
    "preparedness",
    "categories",
    "mean_annual_flood_m3s",
    "breach_formation_hours",
    "flood_notice_hours",
    "flood_onset_score",
    "depth_damage",
    "indirect_share",
)
_SUPPLY_KEYS = ("supply_people", "supply_litres_per_day", "supply_price_per_m3", "rebuilding_years")
_DAYS_A_YEAR = 365


class Breach(Model):
    """A known breach peak, from which those at other levels are scaled.

    Unless it `includes_flood`, the flood that the dam is passing when it fails adds to it.
    """

    reference_level_m: Level
    reference_peak_m3s: Positive
    includes_flood: Flag = True

    def document(self) -> dict[str, Any]:
        return {key: value for key, value in super().document().items() if value is not True}


_LossCurve = Annotated[
    tuple[Annotated[tuple[Number, NonNegative], row_of("peak flow in m3/s", "loss")], ...],
    curve_of("peak flow", "loss", may_fall=True),
]


class DayNight(Model):
    day: _LossCurve
    night: _LossCurve


def _curve_or_hours(value: Any) -> str:
    return "<hours>" if isinstance(value, Mapping | DayNight) else "<list>"


def _curve_hours_or_seasons(value: Any) -> str:
    if isinstance(value, Mapping) and not {"day", "night"} & set(value):
        return "<seasons>"
    return _curve_or_hours(value)


_SeasonLives = Annotated[
    Annotated[_LossCurve, Tag("<list>")] | Annotated[DayNight, Tag("<hours>")],
    Discriminator(_curve_or_hours),
]
Lives = Annotated[
    Annotated[_LossCurve, Tag("<list>")]
    | Annotated[DayNight, Tag("<hours>")]
    | Annotated[Mapping[Label, _SeasonLives], Frozen, Tag("<seasons>")],
    Discriminator(_curve_hours_or_seasons),
]
Damage = Annotated[
    Annotated[_LossCurve, Tag("<list>")] | Annotated[Mapping[Label, _LossCurve], Frozen, Tag("<seasons>")],
    Discriminator(list_or_seasons),
]
_By = Annotated[str, one_of("load", LOSS_LOADS)]


def curves_in(losses: Any, field: str) -> Iterator[tuple[str, Curve]]:
    """Each curve, with its field, of losses that may be given by season and by day and night."""
    if isinstance(losses, Mapping):
        for season, given in losses.items():
            yield from curves_in(given, f"{field}.{season}")
    elif isinstance(losses, DayNight):
        yield from ((f"{field}.day", losses.day), (f"{field}.night", losses.night))
    elif losses:
        yield field, losses


def scaled(losses: Any, factor: float) -> Any:
    """The same curves, times a factor."""
    if factor == 1:
        return losses
    if isinstance(losses, Mapping):
        return FrozenMap({season: scaled(given, factor) for season, given in losses.items()})
    if isinstance(losses, DayNight):
        return losses.replace(day=scaled(losses.day, factor), night=scaled(losses.night, factor))
    return tuple((load, loss * factor) for load, loss in losses)


def _negative_flows(parts: Parts) -> Iterator[Problem]:
    for key in ("lives", "damage") if parts.get("by") == BY_FLOW else ():
        for field, curve in curves_in(parts.get(key), key):
            if curve[0][0] < 0:
                yield Problem(f"{field}[0][0]", f"Must be 0 or more, not {quote(curve[0][0])}.")


class ModeConsequences(Model):
    """What is different when the dam fails in one mode. Whatever is left out is the study's.

    `lives` and `damage` are typed curves `by` peak flow or level, and `failure_cost` replaces the study's.
    `breach_formation_hours` is for a study with receptors: a sudden failure leaves less warning.
    """

    by: _By = BY_FLOW
    lives: Lives | None = None
    damage: Damage | None = None
    failure_cost: NonNegative | None = None
    breach_formation_hours: Hours | None = None

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        yield from _negative_flows(parts)
        if parts.get("by", BY_FLOW) != BY_FLOW and parts.get("lives", 0) is parts.get("damage", 0) is None:
            yield Problem("by", "This says what the mode's own lives or damage are by, but it has neither.")
        if parts.get("lives") and parts.get("breach_formation_hours") is not None:
            yield Problem("breach_formation_hours", "This has no effect on the mode's own lives curves.")


@dataclass(frozen=True)
class Resolved:
    """Plain curves, in the shapes in which they may be typed, after the factors. Each is `by` its own load."""

    lives: Curve | DayNight | Mapping[str, Curve | DayNight]
    damage: Curve | Mapping[str, Curve]
    failure_cost: float
    lives_by: str = BY_FLOW
    damage_by: str = BY_FLOW


class Consequences(Model):
    """Losses downstream, typed as curves or built from receptors. See docs/consequences.md.

    Typed: `lives` and `damage`, `by` peak flow or by level.

    From `receptors`: `life_method` gives the risk; `preparedness` names a built-in category (C3, no plan in
    force; C4, a plan in force; C10, a plan and a trained public) or one of the agency's own `categories`.
    Nothing is lost up to `mean_annual_flood_m3s`. A breach gives `breach_formation_hours` of notice. A flood
    that the dam survives gives `flood_notice_hours`, and has DEFRA's `flood_onset_score`; where they are left
    out, it is treated as a breach. `depth_damage` replaces MAGRAMA's steps, and `indirect_share` is added.

    A failure adds `failure_cost`; or else `rebuilding_cost` times `rebuilding_index`, and optionally water for
    `supply_people` at `supply_litres_per_day` each and `supply_price_per_m3`, for `rebuilding_years`.

    `lives_factor` and `damage_factor` multiply every curve, a mode's own too, but not the failure cost.
    """

    by: _By = BY_FLOW
    lives: Lives | None = None
    damage: Damage | None = None

    receptors: tuple[Receptor, ...] = ()
    life_method: Annotated[str, one_of("method", LIFE_METHODS)] = "sufri"
    preparedness: Label = "C3"
    categories: tuple[Category, ...] = ()
    mean_annual_flood_m3s: NonNegative | None = None
    breach_formation_hours: Hours | None = None
    flood_notice_hours: Hours | None = None
    flood_onset_score: Score | None = None
    depth_damage: DepthDamage | None = None
    indirect_share: Fraction = 0.15

    failure_cost: NonNegative | None = None
    rebuilding_cost: NonNegative | None = None
    rebuilding_index: Positive = 1.0
    rebuilding_years: Positive | None = None
    supply_people: NonNegative | None = None
    supply_litres_per_day: Positive | None = None
    supply_price_per_m3: NonNegative | None = None

    lives_factor: MaybeUncertainNonNegative = 1.0
    damage_factor: MaybeUncertainNonNegative = 1.0

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        # A key at fault is not in `parts`, and counts as given.
        given = {key for key, field in cls.model_fields.items() if parts.get(key, ...) != field.default}
        yield from _negative_flows(parts)
        yield from _receptor_problems(parts, given) if "receptors" in given else _typed_problems(given)
        yield from _cost_problems(given)

    def document(self) -> dict[str, Any]:
        """As for any part, but without the defaults of keys that play no part in this study."""
        idle = ["by", "rebuilding_index", "lives_factor", "damage_factor"]
        idle += () if self.receptors else _RECEPTOR_KEYS
        fields = type(self).model_fields
        return {
            key: value
            for key, value in super().document().items()
            if key not in idle or value != fields[key].default
        }

    @property
    def known_categories(self) -> dict[str, Category]:
        return {**CATEGORIES, **{category.name: category for category in self.categories}}

    @property
    def seasons(self) -> tuple[str, ...]:
        """The seasons that the receptors name."""
        return tuple(sorted({row.season for receptor in self.receptors for row in receptor.seasons}))

    @property
    def indexed_rebuilding_cost(self) -> float | None:
        return None if self.rebuilding_cost is None else self.rebuilding_cost * self.rebuilding_index

    @property
    def lost_supply_cost(self) -> float | None:
        people, litres, price, years = (getattr(self, key) for key in _SUPPLY_KEYS)
        return None if people is None else float(people * litres / 1000 * _DAYS_A_YEAR * years * price)

    @property
    def total_failure_cost(self) -> float:
        if self.failure_cost is not None:
            return self.failure_cost
        return (self.indexed_rebuilding_cost or 0.0) + (self.lost_supply_cost or 0.0)

    def resolved(
        self, method: str | None = None, *, mode: ModeConsequences | None = None, failed: bool = True
    ) -> Resolved:
        """The curves for a failure, in a `mode` with consequences of its own if one is given.

        With `failed=False`, those for a flood that the dam survives, whose warning may differ.
        `method` replaces `life_method`, and has no effect on typed curves.
        """
        if method not in (None, *LIFE_METHODS):
            raise ValueError(unknown("method", str(method), LIFE_METHODS))
        own = mode if mode and failed else _NOTHING_OF_ITS_OWN
        lives: Any = self.lives
        damage: Any = self.damage
        if self.receptors:
            basis = self.replace(lives_factor=1.0, damage_factor=1.0)
            if own.breach_formation_hours is not None:
                basis = basis.replace(breach_formation_hours=own.breach_formation_hours)
            lives, damage = _built(basis, method or self.life_method, failed)
        cost = self.total_failure_cost if own.failure_cost is None else own.failure_cost
        return Resolved(
            lives=scaled(own.lives or lives, self.lives_factor),
            damage=scaled(own.damage or damage, self.damage_factor),
            failure_cost=cost if failed else 0.0,
            lives_by=own.by if own.lives else self.by,
            damage_by=own.by if own.damage else self.by,
        )

    def severity(self, receptor: Receptor, flood: MappedFlood) -> str | None:
        return flood_harm.severity(receptor, flood, self.mean_annual_flood_m3s or 0.0)

    def warning_hours(self, flood: MappedFlood, *, night: bool, failed: bool) -> float:
        notice_hours = self.breach_formation_hours or 0.0
        if not failed and self.flood_notice_hours is not None:
            notice_hours = self.flood_notice_hours
        category = self.known_categories[self.preparedness]
        return flood_harm.warning_hours(flood.arrival_hours, notice_hours, category, night=night)

    def defra(
        self, receptor: Receptor, flood: MappedFlood, *, failed: bool, method: str = "defra"
    ) -> flood_harm.Defra:
        onset_score = receptor.onset_score if failed else self.flood_onset_score or receptor.onset_score
        warning_score = self.known_categories[self.preparedness].warning_score
        return flood_harm.defra(receptor, flood, warning_score, onset_score, as_fd2321=method == "fd2321")

    def death_rate(
        self, method: str, receptor: Receptor, flood: MappedFlood, *, night: bool, failed: bool
    ) -> float:
        if method != "sufri":
            return self.defra(receptor, flood, failed=failed, method=method).rate
        hours = self.warning_hours(flood, night=night, failed=failed)
        category = self.known_categories[self.preparedness]
        return flood_harm.sufri_rate(category, self.severity(receptor, flood), hours)

    def flood_damage(self, receptor: Receptor, flood: MappedFlood) -> float:
        """Direct and indirect, before any factor."""
        share = flood_harm.damage_share(receptor, flood.depth_m, self.depth_damage)
        return receptor.area_m2 * receptor.value_per_m2 * share * (1 + self.indirect_share)


_NOTHING_OF_ITS_OWN = ModeConsequences.model_construct()


def _typed_problems(given: set[str]) -> Iterator[Problem]:
    for key in ("lives", "damage"):
        if key not in given:
            yield Problem(key, "This is required, but is missing or empty. Give its curves, or receptors.")
    for key in _RECEPTOR_KEYS:
        if key in given:
            yield Problem(key, "This acts on receptors, and has no effect on typed curves.")


def _receptor_problems(parts: Parts, given: set[str]) -> Iterator[Problem]:
    for key in ("lives", "damage", "by"):
        if key in given:
            yield Problem(
                key, "Receptors give the lives and damage, by peak flow. Give them or typed curves."
            )
    for key in ("mean_annual_flood_m3s", "breach_formation_hours"):
        if key not in given:
            yield Problem(key, "This is required with receptors, but is missing or empty.")
    receptors = parts.get("receptors", ())
    yield from repeats((receptor.name for receptor in receptors), "receptor name", "receptors[{}].name")
    if "categories" in parts:
        own = [category.name for category in parts["categories"]]
        yield from repeats(own, "category name", "categories[{}].name")
        if (name := parts.get("preparedness")) and name not in (*CATEGORIES, *own):
            yield Problem("preparedness", unknown("category", name, [*CATEGORIES, *own]))
    harmless_m3s = parts.get("mean_annual_flood_m3s") or 0.0
    seasons = {row.season for receptor in receptors for row in receptor.seasons}
    for index, receptor in enumerate(receptors):
        if (first_m3s := receptor.floods[0][0]) <= harmless_m3s:
            yield Problem(
                f"receptors[{index}].floods[0]",
                f"Losses start at the mean annual flood, {quote(harmless_m3s)} m3/s, so a mapped flood must "
                f"be larger, not {quote(first_m3s)}.",
            )
        for name in sorted(seasons - {row.season for row in receptor.seasons}) if receptor.seasons else ():
            yield Problem(f"receptors[{index}].seasons", f"Nothing is given for the season {quote(name)}.")


def _cost_problems(given: set[str]) -> Iterator[Problem]:
    itemised = [key for key in ("rebuilding_cost", "rebuilding_index", *_SUPPLY_KEYS) if key in given]
    if "failure_cost" in given:
        for key in itemised:
            yield Problem(
                key, "failure_cost already covers rebuilding and lost supply. Give one or the other."
            )
    elif not itemised:
        yield Problem("failure_cost", "This is required, but is missing or empty. Or give rebuilding_cost.")
    else:
        if "rebuilding_cost" not in given:
            yield Problem("rebuilding_cost", f"This is required with {itemised[0]}, and may be 0.")
        for key in _SUPPLY_KEYS if given & set(_SUPPLY_KEYS) else ():
            if key not in given:
                yield Problem(key, f"The cost of lost supply needs all of {', '.join(_SUPPLY_KEYS)}.")


@lru_cache(maxsize=256)
def _built(given: Consequences, method: str, failed: bool) -> tuple[Any, Any]:
    """Each receptor's loss is linear between its mapped floods and held after the last. Then they add."""
    start = (given.mean_annual_flood_m3s or 0.0, 0.0)
    flows_m3s = np.unique([start[0], *(row[0] for receptor in given.receptors for row in receptor.floods)])

    def spread(receptor: Receptor, values: list[float]) -> Any:
        points = zip((row[0] for row in receptor.floods), values, strict=True)
        return sample_curve([start, *points], flows_m3s)

    def rates(receptor: Receptor, night: bool) -> Any:
        floods = receptor.mapped_floods
        return spread(
            receptor, [given.death_rate(method, receptor, f, night=night, failed=failed) for f in floods]
        )

    def total(amounts: list[Any], curves: list[Any]) -> Curve:
        losses = (np.array(amounts)[:, None] * curves).sum(axis=0)
        return tuple(zip(flows_m3s.tolist(), losses.tolist(), strict=True))

    by_day, by_night = ([rates(receptor, night) for receptor in given.receptors] for night in (False, True))
    harm = [spread(r, [given.flood_damage(r, flood) for flood in r.mapped_floods]) for r in given.receptors]
    lives: dict[Any, DayNight] = {}
    damage: dict[Any, Curve] = {}
    for season in given.seasons or [None]:
        there = [receptor.in_season(season) for receptor in given.receptors]
        lives[season] = DayNight.model_construct(
            day=total([row.people for row in there], by_day),
            night=total([row.night_people for row in there], by_night),
        )
        damage[season] = total([row.damage_factor for row in there], harm)
    return (FrozenMap(lives), FrozenMap(damage)) if given.seasons else (lives[None], damage[None])
