"""Rows whose kind decides which of their columns are filled. One table of it serves SQL, forms and pages."""

from collections.abc import Mapping
from functools import reduce
from operator import and_, or_
from typing import Any, NamedTuple

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.fields import optional, text


class Arguments(NamedTuple):
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


class Kinds:
    """The `arguments` of each value of `column`. An unused one is null, or what `empty` gives for it."""

    def __init__(
        self, column: str, arguments: Mapping[Any, Arguments], empty: Mapping[str, Any] | None = None
    ) -> None:
        self.column, self.empty = column, empty or {}
        self.used = {str(kind): (*given.required, *given.optional) for kind, given in arguments.items()}
        self.required = {str(kind): given.required for kind, given in arguments.items()}
        self.fields = tuple(dict.fromkeys(name for names in self.used.values() for name in names))

    def condition(self) -> Q:
        return reduce(or_, map(self._condition_of, self.used))

    def _condition_of(self, kind: str) -> Q:
        filled = (self._filled(name) for name in self.required[kind])
        unused = (self._unused(name) for name in self.fields if name not in self.used[kind])
        return reduce(and_, (*filled, *unused), Q(**{self.column: kind}))

    def _filled(self, name: str) -> Q:
        return ~self._unused(name) if name in self.empty else Q(**{f"{name}__isnull": False})

    def _unused(self, name: str) -> Q:
        return Q(**{name: self.empty[name]} if name in self.empty else {f"{name}__isnull": True})

    def errors(self, row: models.Model) -> dict[str, Any]:
        """What the condition would refuse, box by box."""
        kind = getattr(row, self.column)
        errors = {}
        for name in self.fields if kind in self.used else ():
            given = row.serializable_value(name) != self.empty.get(name)
            if name in self.required[kind] and not given:
                errors[name] = _("The chosen kind needs a value here.")
            elif given and name not in self.used[kind]:
                errors[name] = _("The chosen kind has no use for this value.")
        return errors


class Distribution(models.TextChoices):
    NORMAL = "normal", _("Normal")
    LOGNORMAL = "lognormal", _("Lognormal")
    UNIFORM = "uniform", _("Uniform")
    TRIANGULAR = "triangular", _("Triangular")
    PERT = "pert", _("PERT")
    BETA = "beta", _("Beta")


_BY_MOMENTS = Arguments(("mean",), ("cov", "sd"))
_BY_THREE_POINTS = Arguments(("low", "most_likely", "high"))
DISTRIBUTIONS = Kinds(
    "distribution",
    {
        "": Arguments(),
        Distribution.NORMAL: _BY_MOMENTS,
        Distribution.LOGNORMAL: _BY_MOMENTS,
        Distribution.UNIFORM: Arguments(("low", "high")),
        Distribution.TRIANGULAR: _BY_THREE_POINTS,
        Distribution.PERT: _BY_THREE_POINTS,
        Distribution.BETA: Arguments(("mean",), ("cov", "sd", "low", "high")),
    },
)
# The study file's key for each column.
DISTRIBUTION_KEYS = {name: name for name in ("distribution", *DISTRIBUTIONS.fields)} | {"most_likely": "mode"}
NUMBER_LABELS = {
    "value": _("value"),
    "mean": _("mean"),
    "cov": _("coefficient of variation"),
    "sd": _("or standard deviation"),
    "low": _("lowest"),
    "mode": _("most likely"),
    "high": _("highest"),
}


class MaybeUncertain(models.Model):
    """A row with one number for which a distribution may stand. Its own constraints allow only one of them."""

    distribution = text(_("distribution"), 20, choices=Distribution)
    mean = optional(_("mean"), at_least=0)
    cov = optional(
        _("coefficient of variation"),
        above=0,
        help_text=_("The standard deviation over the mean: 0.2 is 20%."),
    )
    sd = optional(_("or standard deviation"), above=0)
    low = optional(_("lowest"), at_least=0)
    most_likely = optional(_("most likely"), at_least=0)
    high = optional(_("highest"), at_least=0)

    class Meta:
        abstract = True


def distribution_is_whole(name: str) -> models.CheckConstraint:
    one_spread = Q(cov__isnull=True, sd__isnull=False) | Q(cov__isnull=False, sd__isnull=True)
    return models.CheckConstraint(
        name=name,
        condition=DISTRIBUTIONS.condition() & (Q(mean__isnull=True) | one_spread),
        violation_error_message=_(
            "A normal, lognormal or beta distribution needs its mean and one measure of spread; a uniform"
            " one its two ends; a triangular or PERT one those and its most likely value."
        ),
    )
