"""A scheme's definition as rows of plain words."""

import math
from typing import Any

from django.utils.html import format_html_join
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.assessments.priorities.fields import REGISTERS, SOURCES
from portfolio.reports.priority_wording import finding_text, number, scheme_text, value_label
from screening.priority import Line, Scheme
from screening.priority.conditions import Check, When
from screening.priority.factors import Basis, Case, Factor
from screening.priority.values import DERIVED, UNKNOWN, OwnValue, folded

SUMS = {
    "concern": gettext_lazy("points of concern"),
    "consequence": gettext_lazy("points of consequence"),
    "total": gettext_lazy("points in all"),
    "known_concern": gettext_lazy("known points of concern"),
    "known_consequence": gettext_lazy("known points of consequence"),
}
_SIGNS = {"at_least": "≥", "above": ">", "at_most": "≤", "below": "<"}


def described(scheme: Scheme) -> dict[str, Any]:
    axes = ((_("Concern"), scheme.concern), (_("Consequence"), scheme.consequence))
    return {
        "basis": scheme_text(scheme.basis),
        "axes": [
            {
                "title": title,
                "most": number(round(sum(factor.cases[-1].highest for factor in factors), 6)),
                "factors": [_factor(scheme, factor) for factor in factors],
            }
            for title, factors in axes
            if factors
        ],
        "tiers": [
            {
                "number": tier,
                "name": scheme_text(name),
                "rules": [
                    (scheme_text(rule.reason), _condition(scheme, rule.when))
                    for rule in scheme.rules
                    if rule.tier == tier
                ],
            }
            for tier, name in enumerate(scheme.tiers, 1)
        ],
        "applies_in_doubt": scheme.rules_in_doubt == "apply",
        "values": [(_label(scheme, value.name), _formula(scheme, value)) for value in scheme.values],
        "order": [
            *([SUMS["total"]] if scheme.factors else []),
            *(_label(scheme, name) for name in scheme.tie_breaks),
        ],
    }


def readable_fields(kind: str) -> list[tuple[str, str, str]]:
    """For an author: each name that a scheme may use, its label, and the codes that it takes."""
    register = REGISTERS[kind]
    derived = {name: each.field for name, each in DERIVED.items() if set(each.sources) <= register.keys()}
    blank = Scheme.model_construct(kind=kind, name="", basis="", tiers=(), rules=())
    return [
        (
            name,
            str(SOURCES[kind][name].label) if name in register else value_label(blank, name),
            format_html_join(", ", "<code>{}</code>", zip(field.codes))
            or (_("a number") if field.is_number else _("any text")),
        )
        for name, field in (register | derived).items()
    ]


def _label(scheme: Scheme, name: str) -> str:
    return str(SUMS.get(name) or value_label(scheme, name))


def _factor(scheme: Scheme, factor: Factor) -> dict[str, Any]:
    rows = []
    if factor.up_to:
        rows.append((_("Its own value, a whole number"), "", f"0 … {factor.up_to}"))
    specials = iter((*factor.exceptions, *factor.presumptions))
    for case in sorted(factor.cases, key=lambda case: case.points if case.basis is Basis.CODE else math.inf):
        if case.basis is not Basis.GIVEN:
            is_special = case.basis in (Basis.EXCEPTION, Basis.PRESUMED)
            condition = _condition(scheme, next(specials).when) if is_special else ""
            rows.append(
                (capfirst(finding_text(Line(factor, case), scheme.kind)), condition, number(case.points))
            )
    return {"label": scheme_text(factor.label), "value": factor.value, "rows": rows}


def _condition(scheme: Scheme, when: When) -> str:
    both, either = f" {_('and')} ", f"; {_('or')} "
    return either.join(
        both.join(_check(scheme, name, check) for name, check in condition.items()) for condition in when
    )


def _check(scheme: Scheme, name: str, check: Check) -> str:
    if check.one_of:
        codes = (_code(scheme, name, code) for code in check.one_of)
        return f"{_label(scheme, name)}: {' / '.join(codes)}"
    limits = ((sign, getattr(check, key)) for key, sign in _SIGNS.items())
    return " ".join(
        [_label(scheme, name), *(f"{sign} {number(limit)}" for sign, limit in limits if limit is not None)]
    )


def _code(scheme: Scheme, name: str, code: str) -> str:
    """In the words that a factor on the same value would use."""
    case = Case(Basis.UNKNOWN if folded(code) == UNKNOWN else Basis.CODE, 0, 0, 0, code=code)
    return finding_text(Line(Factor.model_construct(label=name, value=name), case), scheme.kind)


def _formula(scheme: Scheme, value: OwnValue) -> str:
    if value.column:
        text = _("The kept column “%(header)s”") % {"header": value.column}
    elif value.first_of:
        names = ", ".join(_label(scheme, name) for name in value.first_of)
        text = _("The first that is known of: %(values)s") % {"values": names}
    else:
        powers = (value.product or {}).items()
        text = " · ".join(f"[{_label(scheme, name)}]^{number(power)}" for name, power in powers)
    return text if value.times == 1 else f"{text} · {number(value.times)}"
