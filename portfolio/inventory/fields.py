"""Model fields whose limits hold in forms and in the database alike."""

import math
from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from portfolio.inventory.curves import CurveFormField
from portfolio.inventory.number_fields import NumberField
from portfolio.inventory.numerals import general

LIMITS = {"above": ">", "at_least": ">=", "at_most": "<="}


def _shown(**numbers: float) -> dict[str, str]:
    return {name: general(number) for name, number in numbers.items()}


class Quantity(models.FloatField):  # type: ignore[type-arg]
    """A finite number. PostgreSQL would otherwise store NaN, and count it as larger than any limit."""

    def __init__(
        self,
        *args: Any,
        above: float | None = None,
        at_least: float | None = None,
        at_most: float | None = None,
        **kwargs: Any,
    ) -> None:
        self.above, self.at_least, self.at_most = above, at_least, at_most
        super().__init__(*args, **kwargs)

    def _limits(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in LIMITS if getattr(self, name) is not None}

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        return name, path, args, kwargs | self._limits()

    def db_check(self, connection: BaseDatabaseWrapper) -> str:
        column = connection.ops.quote_name(self.column)
        limits = [f"{column} {LIMITS[name]} {limit}" for name, limit in self._limits().items()]
        return " AND ".join([f"abs({column}) < 'Infinity'", *limits])

    def objection(self, value: float) -> str | None:
        """Why this value cannot be stored, if it cannot."""
        if not math.isfinite(value):
            return _("This must be a finite number.")
        if self.above is not None and value <= self.above:
            return _("This must be above %(limit)s, not %(value)s.") % _shown(limit=self.above, value=value)
        if self.at_least is not None and value < self.at_least:
            return _("This must be at least %(limit)s, not %(value)s.") % _shown(
                limit=self.at_least, value=value
            )
        if self.at_most == 1 and 1 < value <= 100:
            return _("This is a fraction of 1: for %(value)s%%, write %(fraction)s.") % _shown(
                value=value, fraction=value / 100
            )
        if self.at_most is not None and value > self.at_most:
            return _("This must be at most %(limit)s, not %(value)s.") % _shown(
                limit=self.at_most, value=value
            )
        return None

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(*args, **{"form_class": NumberField, **kwargs})

    def validate(self, value: Any, model_instance: models.Model | None) -> None:
        super().validate(value, model_instance)
        from portfolio.inventory.study_columns import study_objection  # slow to import, and seldom needed

        if value is None:
            return
        if objection := self.objection(value) or study_objection(self.model.__name__, self.name, value):
            raise ValidationError(objection, code="out_of_range")


def optional(verbose_name: Any, help_text: Any = "", **limits: float) -> Quantity:
    """A quantity that may be unknown."""
    return Quantity(verbose_name, help_text=help_text, null=True, blank=True, **limits)


def text(verbose_name: Any, max_length: int = 200, **kwargs: Any) -> "models.CharField[str, str]":
    """A text or a choice that may be empty."""
    return models.CharField(
        verbose_name, max_length=max_length, blank=True, default="", db_default="", **kwargs
    )


def preset(verbose_name: Any, default: float, help_text: Any = "", **limits: float) -> Quantity:
    """A quantity with a default, in plain SQL too."""
    return Quantity(verbose_name, help_text=help_text, default=default, db_default=default, **limits)


class Curve(ArrayField):  # type: ignore[type-arg]
    """Points `[[x, y, ...], ...]` that only make sense together, edited as a table with a column an axis."""

    def __init__(self, *args: Any, axes: Sequence[Any] = ("x", "y"), **kwargs: Any) -> None:
        self.axes = axes
        kwargs["base_field"] = ArrayField(models.FloatField(), size=len(axes))
        if args:
            kwargs["verbose_name"] = args[0]
        super().__init__(**kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        del kwargs["base_field"], kwargs["size"]
        return name, path, args, kwargs | {"axes": self.axes}

    def db_check(self, connection: BaseDatabaseWrapper) -> str:
        column = connection.ops.quote_name(self.column)
        return (
            f"{column} IS NULL OR COALESCE(array_ndims({column}) = 2"
            f" AND array_length({column}, 2) = {len(self.axes)}"
            f" AND 'Infinity' > ALL({column}) AND '-Infinity' < ALL({column}), false)"
        )

    def db_parameters(self, connection: BaseDatabaseWrapper) -> Any:
        return {**super().db_parameters(connection), "check": self.db_check(connection)}

    def formfield(self, *args: Any, **kwargs: Any) -> CurveFormField:
        return CurveFormField(
            axes=self.axes,
            required=not self.blank,
            label=capfirst(self.verbose_name),
            help_text=self.help_text,
        )
