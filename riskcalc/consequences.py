"""What a failure, or a flood that the dam survives, costs downstream."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Discriminator, Tag

from riskcalc.model import Model
from riskcalc.parts import list_or_seasons
from riskcalc.values import (
    Frozen,
    Label,
    Level,
    NonNegative,
    Positive,
    curve_of,
    row_of,
)


class Breach(Model):
    """A known breach peak, from which those at other levels are scaled."""

    reference_level_m: Level
    reference_peak_m3s: Positive


_LossCurve = Annotated[
    tuple[Annotated[tuple[NonNegative, NonNegative], row_of("peak flow in m3/s", "loss")], ...],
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


class Consequences(Model):
    """Losses against the peak flow downstream. A failure adds `failure_cost` to the damage."""

    lives: Annotated[
        Annotated[_LossCurve, Tag("<list>")]
        | Annotated[DayNight, Tag("<hours>")]
        | Annotated[Mapping[Label, _SeasonLives], Frozen, Tag("<seasons>")],
        Discriminator(_curve_hours_or_seasons),
    ]
    damage: Annotated[
        Annotated[_LossCurve, Tag("<list>")]
        | Annotated[Mapping[Label, _LossCurve], Frozen, Tag("<seasons>")],
        Discriminator(list_or_seasons),
    ]
    failure_cost: NonNegative
