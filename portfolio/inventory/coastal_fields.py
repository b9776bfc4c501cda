"""Columns that hold a value just as a study file writes it. Their form fields are in number_boxes.py."""

from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper


class UncertainQuantity(models.JSONField):
    """A positive number, or a study's mapping of its distribution. For rows that have several of them."""

    def db_check(self, connection: BaseDatabaseWrapper) -> str:
        column = connection.ops.quote_name(self.column)
        return (
            f"CASE jsonb_typeof({column}) WHEN 'number' THEN {column} > '0'"
            f" WHEN 'object' THEN {column} -> 'distribution' IS NOT NULL ELSE {column} IS NULL END"
        )


class Coefficients(ArrayField):  # type: ignore[type-arg]
    """The finite numbers of one formula: one for each of `terms`, or any number where none are named."""

    def __init__(self, *args: Any, terms: Sequence[Any] = (), **kwargs: Any) -> None:
        self.terms = terms
        if args:
            kwargs["verbose_name"] = args[0]
        kwargs["base_field"] = models.FloatField()
        super().__init__(**kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        del kwargs["base_field"]
        kwargs.pop("size", None)
        return name, path, args, kwargs | {"terms": self.terms}

    def db_check(self, connection: BaseDatabaseWrapper) -> str:
        column = connection.ops.quote_name(self.column)
        size = f" AND cardinality({column}) = {len(self.terms)}" if self.terms else ""
        return (
            f"{column} IS NULL OR COALESCE(COALESCE(array_ndims({column}), 1) = 1{size}"
            f" AND 'Infinity' > ALL({column}) AND '-Infinity' < ALL({column}), false)"
        )

    def db_parameters(self, connection: BaseDatabaseWrapper) -> Any:
        return {**super().db_parameters(connection), "check": self.db_check(connection)}
