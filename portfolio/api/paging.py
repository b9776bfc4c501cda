"""Pages that start after a row and not at a count, so that none is skipped or repeated as others come and go."""

import json
import math
from typing import Any

from django.db.models import F, Q, QuerySet
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.pagination import Cursor, CursorPagination
from rest_framework.request import Request

LARGEST_ID = 2**63 - 1


class Pages(CursorPagination):
    """By id, or by one of the view's `orderings` (columns of text or numbers) with nulls last and then by id."""

    page_size = 500
    page_size_query_param = "limit"
    max_page_size = 5000

    def paginate_queryset(self, queryset: QuerySet[Any], request: Request, view: Any = None) -> list[Any]:
        self.base_url = request.build_absolute_uri()
        ordering = request.query_params.get("ordering") or getattr(view, "default_ordering", "id")
        if ordering not in _orderings(view):
            raise ValidationError({"ordering": [f"Choose one of {', '.join(_orderings(view))}."]})
        name, descending = ordering.removeprefix("-"), ordering.startswith("-")
        self.column = getattr(view, "sorted_by", {}).get(name, name)
        cursor = self.decode_cursor(request)
        backwards = bool(cursor and cursor.reverse)
        start = cursor and cursor.position
        rows = queryset.order_by(*self._order(descending != backwards, backwards))
        if start:
            try:
                rows = rows.filter(self._beyond(str(start), descending != backwards, backwards))
            except (ValueError, TypeError, OverflowError, RecursionError):
                raise NotFound(self.invalid_cursor_message) from None
        size = self.get_page_size(request) or 1
        found = list(rows[: size + 1])
        self.rows = found[:size][::-1] if backwards else found[:size]
        more, started = len(found) > size, bool(start)
        self.has_next, self.has_previous = (started, more) if backwards else (more, started)
        return self.rows

    def get_next_link(self) -> str | None:
        return self._link(self.rows[-1:], backwards=False) if self.has_next else None

    def get_previous_link(self) -> str | None:
        return self._link(self.rows[:1], backwards=True) if self.has_previous else None

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        parameters = {
            "cursor": ("From `next` or `previous`.", {"type": "string"}),
            "limit": (
                f"Rows a page: {self.page_size}, and {self.max_page_size} at most.",
                {"type": "integer"},
            ),
            "ordering": ("`-` reverses it. Nulls come last.", {"type": "string", "enum": _orderings(view)}),
        }
        return [
            {"name": name, "in": "query", "required": False, "description": description, "schema": schema}
            for name, (description, schema) in parameters.items()
        ]

    def _order(self, descending: bool, backwards: bool) -> list[Any]:
        if self.column == "id":
            return ["-pk" if descending else "pk"]
        direction = F(self.column).desc if descending else F(self.column).asc
        return [direction(nulls_first=True), "-pk"] if backwards else [direction(nulls_last=True), "pk"]

    def _beyond(self, position: str, descending: bool, backwards: bool) -> Q:
        number, _, text = position.partition(":")
        pk, past = int(number), "lt" if descending else "gt"
        if not 0 <= pk <= LARGEST_ID or bool(text) == (self.column == "id"):
            raise ValueError(position)
        if self.column == "id":
            return Q(**{f"pk__{past}": pk})
        value = json.loads(text)
        later = Q(pk__lt=pk) if backwards else Q(pk__gt=pk)
        null = Q(**{f"{self.column}__isnull": True})
        if value is None:
            return (null & later) | ~null if backwards else null & later
        if not (b"\0" not in value.encode() if isinstance(value, str) else math.isfinite(value)):
            raise ValueError(position)
        known = Q(**{f"{self.column}__{past}": value}) | (Q(**{self.column: value}) & later)
        return known if backwards else known | null

    def _link(self, edge: list[Any], *, backwards: bool) -> str:
        position: Any = None  # beyond an empty page lies the whole list, from that end
        for row in edge:
            position = (
                f"{row.pk}" if self.column == "id" else f"{row.pk}:{json.dumps(getattr(row, self.column))}"
            )
        return self.encode_cursor(Cursor(offset=0, reverse=backwards, position=position))


class SmallPages(Pages):
    """For rows that are costly to show."""

    page_size = 100
    max_page_size = 1000


def _orderings(view: Any) -> list[str]:
    return [sign + column for column in ("id", *getattr(view, "orderings", ())) for sign in ("", "-")]
