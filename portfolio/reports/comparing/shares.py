"""An attribution as the lines of a table."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from portfolio.inventory.numerals import fixed
from portfolio.reports.comparing.inputs import GROUPS
from portfolio.reports.figures import scientific

Document = Mapping[str, Any]
MOST_OPPOSED = 0.25  # of the net change: with more pulling against it, percentages would read like 740%


def signed(value: float) -> str:
    return _sign(value) + scientific(abs(value))


def signed_percent(fraction: float) -> str:
    size = abs(fraction) * 100
    if size < 0.05:
        return "\N{ALMOST EQUAL TO} 0%"
    return f"{_sign(fraction)}{fixed(size, 0 if size >= 10 else 1)}%"


def _sign(value: float) -> str:
    return "+" if value > 0 else "\N{MINUS SIGN}" if value < 0 else ""


class Part(NamedTuple):
    """One line's part in the change of one figure. `of_change` is below 0 where it pulls against the total."""

    label: str
    amount: float
    of_change: float | None
    margin: float = 0.0
    is_data: bool = True

    @property
    def is_noise(self) -> bool:
        return 0 < abs(self.amount) <= self.margin

    @property
    def text(self) -> str:
        return signed(self.amount) + (f" ± {scientific(self.margin)}" if self.margin else "")

    @property
    def percent(self) -> str:
        if not self.of_change or self.is_noise:
            return ""
        return signed_percent(self.of_change).removeprefix("+")


class Breakdown(NamedTuple):
    title: str
    before: float
    after: float
    parts: list[Part]

    @property
    def total(self) -> str:
        return signed(self.after - self.before)

    @property
    def has_percentages(self) -> bool:
        return any(part.percent for part in self.parts)

    @property
    def leader(self) -> Part | None:
        """The part that does most to move the figure the way that it went, if that is clear of the noise."""
        change = self.after - self.before
        helping = [part for part in self.parts if _sign(part.amount) == _sign(change) != ""]
        leading = max(helping, key=lambda part: abs(part.amount), default=None)
        return None if leading is None or leading.is_noise else leading


def breakdowns(attribution: Document, titles: Mapping[str, str]) -> dict[str, Breakdown]:
    """All have the same lines, so that they can stand side by side."""
    accounts = {name: account for name in titles if (account := attribution["accounts"][name])}
    apart = {
        key: label
        for key, label in (("method", _("Method version")), ("sampling", pgettext("noun", "Sampling")))
        if any(account[key] for account in accounts.values())
    }
    return {name: _breakdown(titles[name], account, apart) for name, account in accounts.items()}


def player_label(groups: list[str]) -> str:
    return " + ".join(str(GROUPS[group]) for group in groups)


def _breakdown(title: str, account: Document, apart: Mapping[str, str]) -> Breakdown:
    before, after = account["before"], account["after"]
    change = after - before
    amounts = [*(share["amount"] for share in account["shares"]), *(account[key] for key in apart)]
    opposed = sum(abs(amount) for amount in amounts if _sign(amount) != _sign(change))

    def of_change(amount: float) -> float | None:
        return amount / change if opposed < MOST_OPPOSED * abs(change) else None

    parts = [
        Part(player_label(share["groups"]), share["amount"], of_change(share["amount"]), share["margin"])
        for share in account["shares"]
    ]
    parts += [
        Part(label, account[key], of_change(account[key]), is_data=False) for key, label in apart.items()
    ]
    return Breakdown(title, before, after, parts)
