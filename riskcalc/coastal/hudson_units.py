"""Hudson's stability coefficient KD for common armour units, from table 5 of Lucio Fernández (2016)."""

from dataclasses import dataclass

SOURCE = "Lucio Fernández (2016), table 5"


@dataclass(frozen=True)
class HudsonUnit:
    """`head` is rows of the flattest `slope_cot` and its KD, and is empty where the table has none.

    A head's KD already allows for the head, so it goes with a `mass_factor` of 1.
    """

    name: str
    layers: str
    slopes_cot: tuple[float, float]  # the steepest and the flattest in the table
    trunk: float
    head: tuple[tuple[float, float], ...]

    def stability_coefficient(self, part: str, slope_cot: float) -> float | None:
        """None where the table has no value. Between two slopes, a head takes the lower KD."""
        if not self.slopes_cot[0] <= slope_cot <= self.slopes_cot[1]:
            return None
        if part == "trunk":
            return self.trunk
        return next((coefficient for flattest, coefficient in self.head if slope_cot <= flattest), None)


HUDSON_UNITS = {
    "smooth_rock": HudsonUnit("Smooth rounded rock, tipped", "2", (1.5, 3), 1.2, ((3, 1.1),)),
    "smooth_rock_thick": HudsonUnit("Smooth rounded rock, tipped", "over 3", (1.5, 3), 1.6, ((3, 1.4),)),
    "quarry_rock": HudsonUnit("Quarry rock, tipped", "2", (2, 2), 2.0, ((2, 1.6),)),
    "quarry_rock_thick": HudsonUnit("Quarry rock, tipped", "over 3", (1.5, 3), 2.2, ((3, 2.1),)),
    "quarry_rock_placed": HudsonUnit("Quarry rock, placed", "2", (1.5, 3), 5.8, ((3, 5.3),)),
    "long_rock_placed": HudsonUnit("Rock three times as long as wide, placed", "2", (1.5, 3), 7.0, ()),
    "tetrapod": HudsonUnit(
        "Tetrapod or quadripod, random", "2", (1.5, 3), 7.0, ((1.5, 5.0), (2, 4.5), (3, 3.5))
    ),
    "tribar": HudsonUnit("Tribar, random", "2", (1.5, 3), 9.0, ((1.5, 8.3), (2, 7.8), (3, 6.0))),
    "tribar_uniform": HudsonUnit("Tribar, uniform", "1", (1.5, 3), 12.0, ((3, 7.5),)),
    "dolos": HudsonUnit("Dolos, random", "2", (2, 3), 15.8, ((2, 8.0), (3, 7.0))),
    "modified_cube": HudsonUnit("Modified cube, random", "2", (1.5, 3), 6.5, ()),
}
