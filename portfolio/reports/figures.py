"""Numbers as people read them. Unknown is a dash, never 0."""

import math

from django.utils.translation import gettext as _

UNKNOWN = "—"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def scientific(value: float | None) -> str:
    """Three significant figures, with a power of ten below 0.01."""
    if value is None:
        return UNKNOWN
    if value == 0 or abs(value) >= 0.01:
        return quantity(value)
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{mantissa}\N{MULTIPLICATION SIGN}{power_of_ten(int(exponent))}"


def quantity(value: float | None) -> str:
    """Three significant figures, or all the whole units of a larger number."""
    if value is None:
        return UNKNOWN
    if value == 0:
        return "0"
    if abs(value) < 0.01:
        return scientific(value)
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


def failure_probability(value: float | None, max_return_period_years: float | None = None) -> str:
    """A 0 says only that no load that was tried fails the dam."""
    if value != 0:
        return scientific(value)
    if max_return_period_years is None:
        return _("none found")
    return _("none up to the %(years)s-year flood") % {"years": f"{max_return_period_years:,.0f}"}


def percent(fraction: float) -> str:
    return f"{fraction * 100:.6g}%"
