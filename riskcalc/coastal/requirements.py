"""What the ROM asks of a breakwater: its life, and the highest chance of failing within it."""

import math

# The least design life in years, and what it becomes where the economic index is high.
PORT_USES = {
    "commercial": (50, 50),
    "specialised": (25, 50),
    "industrial": (25, 50),
    "military": (25, 50),
    "shore_protection": (25, 50),
    "fishing": (25, 25),
    "marina": (25, 25),
}
# From each social and environmental index (ISA) upwards, the highest failure probability over the life.
FAILURE_LIMITS = ((30, 0.0001), (20, 0.01), (5, 0.10), (0, 0.20))


def design_life_years(port_use: str, *, high_economic_index: bool) -> int:
    return PORT_USES[port_use][high_economic_index]


def max_failure_probability(social_index: float) -> float:
    return next(limit for least, limit in FAILURE_LIMITS if social_index >= least)


def yearly_probability(life_probability: float, life_years: float) -> float:
    return 1.0 if life_probability >= 1 else -math.expm1(math.log1p(-life_probability) / life_years) + 0.0


def design_return_period_years(life_probability: float, life_years: float) -> float:
    return 1 / yearly_probability(life_probability, life_years)
