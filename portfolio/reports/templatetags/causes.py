"""Causes in words. A page that lists results first sets `cause_names`, so that no row takes a query."""

from collections.abc import Iterable
from typing import Any

from django import template

from portfolio.assessments import cause_wording
from portfolio.assessments.causes import Cause
from portfolio.inventory.related_names import RelatedNames

register = template.Library()


@register.simple_tag
def names_in(rows: Iterable[Any], path: str = "cause") -> RelatedNames:
    """`path` leads from a row to its cause, as in a template."""
    return cause_wording.names_in(map(template.Variable(path).resolve, rows))


@register.simple_tag(takes_context=True)
def lines_of(context: template.Context, cause: Cause) -> list[cause_wording.CauseLine]:
    return cause_wording.cause_lines(cause, context.get("cause_names"))
