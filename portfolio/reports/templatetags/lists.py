"""A list's columns from left to right, and what the bar above it shows of its filters."""

from typing import Any

from django import template
from unfold.templatetags.unfold_list import result_list

from portfolio.reports.lists.filters import as_of_filter

register = template.Library()
register.filter(as_of_filter)


@register.inclusion_tag("admin/change_list_results.html", takes_context=True)
def ranked_result_list(context: Any, listed: Any) -> dict[str, Any]:
    """The theme's table, rearranged once each heading has the address that sorts by it."""
    table: dict[str, Any] = result_list(context, listed)
    shown = listed.shown_columns()
    for cells in (table["result_headers"], *table["results"]):
        cells[:] = [cells[number] for number in shown]
    return table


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
