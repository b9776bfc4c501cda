"""Pieces that several models share."""

from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _


def one_of(
    name: str, field: str, choices: type[models.TextChoices | models.IntegerChoices], *, blank: bool = False
) -> Any:
    """Django checks choices in forms only; plain SQL must meet them too."""
    values = [*choices.values, ""] if blank else choices.values
    return models.CheckConstraint(name=name, condition=Q(**{f"{field}__in": values}))


def all_or_none(*fields: str) -> Q:
    return Q(**{f"{field}__isnull": True for field in fields}) | Q(
        **{f"{field}__isnull": False for field in fields}
    )


class Ordered(models.Model):
    """Rows whose order matters. Those with no position follow the others, oldest first."""

    position = models.PositiveSmallIntegerField(_("position"), null=True, blank=True)

    class Meta:
        abstract = True
        ordering = ["position", "id"]
