"""What the bar above a list shows of its filters."""

from typing import Any

from django import template

from portfolio.reports.lists.filters import as_of_filter

register = template.Library()
register.filter(as_of_filter)


@register.filter
def filters_in_use(listed: Any) -> list[tuple[str, str, str]]:
    """Each one's title and choice, and the address of the list without it. The panel that sets them is shut."""
    in_use = []
    for spec in listed.filter_specs:
        everything, *others = spec.choices(listed)
        in_use += [
            (spec.title, choice["display"], everything["query_string"])
            for choice in others
            if choice["selected"]
        ]
    return in_use
