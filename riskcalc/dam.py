"""The whole input of one dam's risk calculation."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np

from riskcalc.adjustments import Adjustment
from riskcalc.breach import breach_peaks_m3s
from riskcalc.changes import DAM_CHANGES
from riskcalc.consequences import BY_FLOW, Breach, Consequences, curves_in
from riskcalc.coverage import Coverage, DamExclusions, dam_coverage
from riskcalc.dam_checks import dam_problems
from riskcalc.distributions import MaybeUncertainPositive, Sampling, Uncertain
from riskcalc.doubts.dam import dam_doubts
from riskcalc.doubts.doubt import Confirmations, Doubt
from riskcalc.doubts.floods import catchment_doubts
from riskcalc.errors import Problem, refusal
from riskcalc.failure import FailureMode
from riskcalc.formulas import Array, along_curve
from riskcalc.guideline import USBR_2011, GuidelineOrCode
from riskcalc.measures import Change, Measure
from riskcalc.model import FORMAT, Format, Parts, digest
from riskcalc.parts import (
    TRIANGLE,
    DamType,
    Earthquakes,
    Flood,
    Floods,
    FloodShape,
    Latitude,
    Longitude,
    Outlet,
    PoolLevels,
    Seasons,
    StorageCurve,
)
from riskcalc.supplied import LevelFrequency, RoutingTable
from riskcalc.values import (
    Currency,
    Flag,
    Fraction,
    Frozen,
    FrozenMap,
    Label,
    Level,
    NonNegative,
    ReturnPeriod,
    Text,
    between,
    one_of,
)
from riskcalc.variants import Changeable, ChangeFunctions

FULL_RETURN_PERIOD_YEARS = 100_000.0
MODE_COMBINATIONS = ("independent", "dependent", "exclusive", "competing")


class DamStudy(Changeable):
    """A dam, its loads, the ways in which it can fail and what would be lost. See docs/study-files.md.

    Floods are routed, unless a `routing_table` or a `level_frequency` curve (not both) is supplied. Then
    `floods` and `crest_length_m`, which are otherwise required, are optional. `flood_factor` multiplies the
    peak and volume of every flood. `earthquake_a500_g`, the 500-year acceleration, takes the place of
    `earthquakes`. `mode_combination` says how the modes of one loading unite on a branch. `uncertainty`
    sets the number of samples and their seed. `adjustments` are in force, on top of what the other keys say.
    `catchment_area_km2` serves only to check the floods. `confirmed` gives the reason why a doubted value is
    right, and `excluded` why a loading or a usual mode need not be entered.
    """

    format: Format = FORMAT
    kind: Annotated[str, one_of("kind of dam study", ["dam"])] = "dam"
    code: Label
    name: Text = ""
    currency: Currency
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    dam_type: DamType
    decommissioned: Flag = False
    crest_level_m: Level
    crest_length_m: Annotated[float, between(0.1, 1_000_000)] | None = None
    crest_coefficient: Annotated[float, between(0.01, 10)] = 1.9
    normal_level_m: Level
    foundation_level_m: Level
    storage_curve: StorageCurve
    catchment_area_km2: NonNegative | None = None
    outlets: tuple[Outlet, ...] = ()
    flood_shape: FloodShape = TRIANGLE
    floods: Floods = ()
    flood_factor: MaybeUncertainPositive = 1.0
    routing_table: RoutingTable = ()
    level_frequency: LevelFrequency = ()
    max_return_period_years: ReturnPeriod = FULL_RETURN_PERIOD_YEARS
    pool_levels: PoolLevels = ()
    seasons: Seasons = FrozenMap()
    day_share: Fraction = 0.5
    earthquakes: Earthquakes = ()
    earthquake_a500_g: Annotated[float, between(0.0001, 5)] | None = None
    failure_modes: tuple[FailureMode, ...]
    mode_combination: Annotated[str, one_of("way to combine modes", MODE_COMBINATIONS)] = "independent"
    breach: Breach | None = None
    breach_width_m: Annotated[float, between(0.1, 1_000_000)] | None = None
    consequences: Consequences
    confirmed: Confirmations = FrozenMap()
    excluded: DamExclusions = FrozenMap()
    guideline: GuidelineOrCode = USBR_2011
    uncertainty: Sampling | None = None
    adjustments: tuple[Adjustment, ...] = ()
    scenarios: Annotated[Mapping[Label, tuple[Change, ...]], Frozen] = FrozenMap()
    measures: tuple[Measure, ...] = ()

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        return dam_problems(parts)

    def _change_functions(self) -> ChangeFunctions:
        return DAM_CHANGES

    def _doubts(self) -> Iterator[Doubt]:
        return dam_doubts(self)

    def coverage(self) -> Coverage:
        return dam_coverage(self)

    def fingerprint(self) -> str:
        """A SHA-256 of the method's version and of all that this study's result depends on."""
        if self.adjustments:
            return self.adjusted().fingerprint()
        essence = self.essence(
            "code",
            "name",
            "latitude",
            "longitude",
            "catchment_area_km2",
            "uncertainty",
            "scenarios",
            "measures",
        )
        # The result lists a fault tree under its outlet's name.
        essence["outlets"] = [
            outlet.essence("design_flow_m3s", *(() if outlet.fault_tree else ["name"]))
            for outlet in self.outlets
        ]
        essence["failure_modes"] = [mode.essence("name", "mechanism") for mode in self.failure_modes]
        # Names and the catchment count only for what they say of the rest.
        essence["left_out"] = self.coverage().left_out
        essence["doubts"] = [doubt.id for doubt in catchment_doubts(self)]
        essence["guideline"] = self.guideline.limits()
        return digest(self.kind, essence)

    def document(self) -> dict[str, Any]:
        """The study as plain JSON types, from which `parse_study` builds an equal one."""
        document = super().document()
        given = self.essence()
        for key in ("decommissioned", "flood_factor", "mode_combination"):
            if key not in given and not isinstance(getattr(self, key), Uncertain):
                del document[key]
        return document

    def storage_hm3(self, level_m: float) -> float:
        """The volume at a level. Above its last point, the storage curve keeps its last slope."""
        return along_curve(self.storage_curve, level_m, extend=True)

    @property
    def is_routed(self) -> bool:
        """Whether flood levels come from routing here, and not from a supplied table or curve."""
        return not (self.routing_table or self.level_frequency)

    @property
    def has_earthquakes(self) -> bool:
        return bool(self.earthquakes or self.earthquake_a500_g)

    def listed_floods(self) -> tuple[Flood, ...]:
        """The floods as they are routed, which is after adjustments and `flood_factor`."""
        floods = self.adjusted().floods
        if self.flood_factor == 1:
            return floods
        return tuple(flood.scaled(self.flood_factor) for flood in floods)

    def flood_at(self, return_period_years: float) -> tuple[float, float]:
        """Peak in m3/s and volume in hm3: 0 at one year, linear in ln T, and on along the last slope."""
        log_period = math.log(max(return_period_years, 1))
        peaks, volumes = self.flood_curves()
        return along_curve(peaks, log_period, extend=True), along_curve(volumes, log_period, extend=True)

    def flood_curves(self) -> tuple[tuple[tuple[float, float], ...], tuple[tuple[float, float], ...]]:
        """Peak and volume against ln T, after `flood_factor`."""
        if not self.floods:
            raise refusal("floods", "The study lists no floods, only the levels that they reach.")
        rows = [(math.log(flood.return_period_years), flood) for flood in self.listed_floods()]
        return (
            ((0.0, 0.0), *((log_period, flood.peak_m3s) for log_period, flood in rows)),
            ((0.0, 0.0), *((log_period, flood.volume_hm3) for log_period, flood in rows)),
        )

    def breach_peaks_m3s(self, levels_m: Array, breach: Breach | None = None) -> Array:
        """The breach's own peak if the dam fails with the pool at each level. `breach` replaces the study's."""
        return breach_peaks_m3s(self, levels_m, breach or self.breach)

    def lives_lost_on_failure(self) -> float:
        """The loss from a breach with the pool at the crest, in the worst mode, season and time of day."""
        if self.adjustments:
            return self.adjusted().lives_lost_on_failure()
        losses: list[float] = []
        for mode in self.failure_modes:
            resolved = self.consequences.resolved(mode=mode.consequences)
            load = self.crest_level_m
            if resolved.lives_by == BY_FLOW:
                load = float(self.breach_peaks_m3s(np.array([load]), mode.breach)[0])
            losses += (along_curve(curve, load) for _, curve in curves_in(resolved.lives, "lives"))
        return max(losses)
