"""Numbers as people read them, in the active language. Unknown is a dash, never 0."""

import math

from django.utils.translation import gettext as _

from portfolio.inventory.numerals import fixed, general, localised

UNKNOWN = "—"


def scientific(value: float | None) -> str:
    """A result, to the three significant figures that it can bear."""
    return quantity(None if value is None else float(f"{value:.2e}"))


def quantity(value: float | None) -> str:
    """At least three significant figures, and all the whole units. Below 0.01, as 1.52e-6."""
    if value is None:
        return UNKNOWN
    if value == 0:
        return "0"
    if abs(value) < 0.01:
        mantissa, exponent = f"{value:.2e}".split("e")
        return localised(f"{mantissa}e{int(exponent)}")
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    return fixed(value, decimals)


def failure_probability(value: float | None, max_return_period_years: float | None = None) -> str:
    """A 0 says only that no load that was tried fails the dam."""
    if value != 0:
        return scientific(value)
    if max_return_period_years is None:
        return _("none found")
    return _("none up to the %(years)s-year flood") % {"years": fixed(max_return_period_years)}


def loss(value: float | None, probability: float) -> str:
    """Where no failure was found, neither was a loss: that is not a loss of 0."""
    return scientific(value) if probability else failure_probability(value)


def percent(fraction: float) -> str:
    return f"{general(fraction * 100)}%"


def share(fraction: float | None) -> str:
    return UNKNOWN if fraction is None else localised(f"{fraction:.1%}")


def rounded_up(threshold: float) -> str:
    """To three significant figures, so that what is shown does pass the threshold."""
    if threshold <= 0:
        return quantity(threshold)
    step = 10.0 ** (math.floor(math.log10(threshold)) - 2)
    return quantity((math.floor(threshold / step) + 1) * step)
