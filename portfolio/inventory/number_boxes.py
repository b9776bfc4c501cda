"""Form fields of a few labelled boxes: a formula's coefficients, and a number that may be a distribution."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

import riskcalc
from portfolio.inventory import numerals
from portfolio.inventory.models.kinds import DISTRIBUTION_KEYS, DISTRIBUTIONS, NUMBER_LABELS
from portfolio.inventory.models.kinds import Distribution as DistributionKind
from portfolio.inventory.phrases import translated
from riskcalc.distributions import Distribution

_FIXED = "fixed"
_KEYS = {
    kind or _FIXED: [DISTRIBUTION_KEYS[name] for name in used] or ["value"]
    for kind, used in DISTRIBUTIONS.used.items()
}
_LEAST_POLYNOMIAL_BOXES = 4


def _number(text: str, label: Any) -> float:
    if text == "":
        raise ValidationError(_("“%(label)s” needs a value too."), params={"label": label})
    try:
        return numerals.read(text)
    except ValidationError as error:
        raise ValidationError(f"{label}: {error.message}") from None


class _Boxes(forms.Widget):
    template_name = "inventory/widgets/numbers.html"

    def value_omitted_from_data(self, data: Mapping[str, Any], files: Any, name: str) -> bool:
        return not any(key == name or key.startswith(f"{name}_") for key in data)


class _BoxesField(forms.Field):
    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return bool((self.to_python(data) or None) != (initial or None))
        except ValidationError:
            return True


def _labels(terms: Sequence[Any], count: int) -> Sequence[Any]:
    return terms or [
        _("constant"),
        "Hs",
        *(f"Hs^{power}" for power in range(2, max(count, _LEAST_POLYNOMIAL_BOXES))),
    ]


class CoefficientsWidget(_Boxes):
    def __init__(self, terms: Sequence[Any]) -> None:
        super().__init__()
        self.terms = terms

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, None, attrs)
        texts = [numerals.exact(cell) for cell in value or ()]
        boxes = zip_longest(_labels(self.terms, len(texts) + 1), texts, fillvalue="")
        context["widget"]["boxes"] = [{"name": name, "label": label, "text": text} for label, text in boxes]
        return context

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        texts = [
            str(cell).strip()
            for cell in (data.getlist(name) if hasattr(data, "getlist") else data.get(name, []))
        ]
        while texts and not texts[-1]:
            texts.pop()
        return texts


class CoefficientsField(_BoxesField):
    """With no `terms`, those of a polynomial in Hs."""

    def __init__(self, *, terms: Sequence[Any], **kwargs: Any) -> None:
        super().__init__(widget=CoefficientsWidget(terms), **kwargs)
        self.terms = terms

    def to_python(self, value: Any) -> list[float] | None:
        if not value:
            return None if self.terms else []
        labels = self.terms or _labels((), len(value))[: len(value)]
        if len(value) > len(labels):
            raise ValidationError(_("Give %(count)d numbers."), params={"count": len(labels)})
        return [_number(text, label) for label, text in zip_longest(labels, value, fillvalue="")]


class UncertainWidget(_Boxes):
    """The style sheet shows the boxes of the chosen distribution, and only those are read."""

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, None, attrs)
        given = value if isinstance(value, dict) else {"value": "" if value is None else value}
        context["widget"] |= {
            "chosen": given.get("distribution", ""),
            "distributions": [("", _("Fixed")), *DistributionKind.choices],
            "boxes": [
                {
                    "name": f"{name}_{key}",
                    "label": label,
                    "text": numerals.exact(given.get(key, "")),
                    "kinds": " ".join(kind for kind, keys in _KEYS.items() if key in keys),
                }
                for key, label in NUMBER_LABELS.items()
            ],
        }
        return context

    def value_from_datadict(self, data: Any, files: Any, name: str) -> dict[str, str]:
        return {key: str(data.get(f"{name}_{key}", "")).strip() for key in ("distribution", *NUMBER_LABELS)}


class UncertainField(_BoxesField):
    """A positive number, or the mapping of its distribution."""

    widget = UncertainWidget

    def to_python(self, value: Any) -> float | dict[str, Any] | None:
        kind = value["distribution"] or _FIXED
        if kind not in _KEYS:
            raise ValidationError(_("Choose a distribution from the list."))
        numbers = {key: _number(value[key], NUMBER_LABELS[key]) for key in _KEYS[kind] if value[key]}
        if kind == _FIXED:
            if numbers and numbers["value"] <= 0:
                raise ValidationError(
                    _("This must be above %(limit)s, not %(value)s."),
                    params={"limit": 0, "value": numerals.general(numbers["value"])},
                )
            return numbers.get("value")
        document = {"distribution": kind, **numbers}
        try:
            Distribution.of(document, lowest=0)
        except riskcalc.StudyError as error:
            raise ValidationError([translated(str(problem)) for problem in error.problems]) from None
        return document
