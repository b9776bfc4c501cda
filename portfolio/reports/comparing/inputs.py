"""The inputs that differ, old beside new, in the words and units of the forms."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from portfolio.inventory.models import Outlet
from portfolio.inventory.models.kinds import DISTRIBUTION_KEYS, Distribution
from portfolio.inventory.numerals import localised
from portfolio.reports.comparing.labels import Label, label_of
from riskcalc.comparing.groups import Study
from riskcalc.comparing.inputs import Difference, Key, Path, differences

MOST_POINTS = 12

GROUPS = {
    "floods": gettext_lazy("Floods"),
    "pool_levels": gettext_lazy("Pool levels and seasons"),
    "outlets": gettext_lazy("Outlets"),
    "geometry": gettext_lazy("Dam and reservoir"),
    "earthquakes": gettext_lazy("Earthquakes"),
    "failure_modes": gettext_lazy("Failure modes"),
    "consequences": gettext_lazy("Consequences"),
    "adjustments": gettext_lazy("Adjustments in force"),
    "decommissioning": gettext_lazy("Decommissioning"),
    "settings": gettext_lazy("Calculation settings"),
    "sea": gettext_lazy("Waves and sea level"),
    "armour": gettext_lazy("Armour"),
    "wall": gettext_lazy("Crown wall"),
    "site": gettext_lazy("Seabed and densities"),
    "sections": gettext_lazy("Sections added, removed or renamed"),
    "design_life": gettext_lazy("Design life"),
    "guideline": gettext_lazy("Limits, which move only the verdict"),
    "sampling": gettext_lazy("Simulation settings"),
    "other": gettext_lazy("Other data, which moves none of these figures"),
}


class InputLine(NamedTuple):
    """`before` and `after` are lines of text, and `columns` says what the numbers in each line are."""

    name: str
    columns: str
    before: list[str]
    after: list[str]


def input_lines(before: Study, after: Study) -> list[tuple[Any, list[InputLine]]]:
    by_group = groupby(differences(before, after), key=lambda difference: difference.group)
    return [(GROUPS[group], list(map(_line, found))) for group, found in by_group]


def _line(difference: Difference) -> InputLine:
    name, label = _place(difference.path)
    if difference.kind == "added":
        return InputLine(name, "", ["—"], [_("New row")])
    if difference.kind == "removed":
        return InputLine(name, "", [_("Listed")], [_("Row removed")])
    was, now = difference.before, difference.after
    columns = "; ".join(map(str, label.axes))
    if _is_table(was) or _is_table(now):
        # In a table of fixed rows, such as fatality rates, the place of a row is part of its meaning.
        by_place = _is_table(was) and _is_table(now) and len(was) == len(now)
        return InputLine(name, columns, _points(was, now, by_place), _points(now, was, by_place))
    return InputLine(name, columns, [_value(was, label)], [_value(now, label)])


def _place(path: Path) -> tuple[str, Label]:
    words: list[str] = []
    label, within = Label(""), None
    for step in path:
        if isinstance(step, Key):
            label, within = label_of(step, within) or Label(step.name), step
            if label.text:
                words.append(str(label.text))
        elif isinstance(step.name, float):
            words[-1] = _("%(years)s-year flood") % {"years": _number(step.name)}
        else:
            words[-1] += f" “{step.name}”" if isinstance(step.name, str) else f" {step.name}"
    return " \N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK} ".join(map(capfirst, words)), label


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and isinstance(value[0], list)


def _points(own: Sequence[Any] | None, other: Sequence[Any] | None, by_place: bool) -> list[str]:
    """Only those that the other lacks."""
    if not own:
        return ["—"]
    other = other or ()
    differing = [
        point
        for place, point in enumerate(own)
        if (point != other[place] if by_place else point not in other)
    ]
    lines = ["; ".join(map(_number, point)) for point in differing[:MOST_POINTS]]
    if more := len(differing[MOST_POINTS:]):
        lines.append(ngettext("%(count)d more point", "%(count)d more points", more) % {"count": more})
    if same := len(own) - len(differing):
        lines.append(
            ngettext("%(count)d point unchanged", "%(count)d points unchanged", same) % {"count": same}
        )
    return lines


def _value(value: Any, label: Label) -> str:
    if value is None or value == "":
        return "—"
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, Mapping):
        return _distribution(value)
    if isinstance(value, list):
        return "; ".join(_value(item, label) for item in value)
    choices = dict(label.field.flatchoices) if label.field else {}
    if value in choices:
        return str(choices[value])
    return value if isinstance(value, str) else _number(value)


def _distribution(keys: Mapping[str, Any]) -> str:
    numbers = (
        f"{_('standard deviation') if key == 'sd' else _column(column)} {_number(keys[key])}"
        for column, key in DISTRIBUTION_KEYS.items()
        if key != "distribution" and key in keys
    )
    return f"{Distribution(keys['distribution']).label} ({'; '.join(numbers)})"


def _column(name: str) -> Any:
    return Outlet._meta.get_field(name).verbose_name  # type: ignore[union-attr]


def _number(value: float) -> str:
    return localised(f"{value:,.12g}")
