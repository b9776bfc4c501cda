"""How the admin's lists search, sort and turn their pages."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.core.paginator import Paginator
from django.db import connection, transaction
from django.db.models import Count, F, Func, OrderBy, Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.db.models.lookups import IsNull
from django.utils.text import smart_split, unescape_string_literal
from unfold.views import ChangeList

from portfolio.inventory.search import Folded, fold


class FoldedSearch:
    """Each word, or phrase in quotes, must be in one of `search_fields`, whatever its case and accents."""

    def get_search_results(self, request: Any, queryset: QuerySet[Any], search_term: str) -> tuple[Any, bool]:
        fields: Sequence[str] = self.get_search_fields(request)  # type: ignore[attr-defined]
        words = _words(search_term)
        if not words:
            return queryset, False
        lookups = []
        for number, name in enumerate(fields):
            if name.startswith("="):
                lookups.append(f"{name[1:]}__iexact")
            elif name.endswith("search_text"):  # stored folded
                lookups.append(f"{name}__contains")
            else:
                queryset = queryset.alias(**{f"folded_{number}": Folded(Cast(name, TextField()))})
                lookups.append(f"folded_{number}__contains")
        for word in words:
            queryset = queryset.filter(Q(*((lookup, word) for lookup in lookups), _connector=Q.OR))
        return queryset, False


def _words(term: str) -> list[str]:
    return [
        unescape_string_literal(word) if len(word) > 1 and word[0] == word[-1] == '"' else word
        for word in smart_split(fold(term.replace("\0", "")))
    ]


class Sorting(OrderBy):
    """A column's order. Unknown values come last in both directions, so they never head a list as the lowest.

    Amounts with a `currency` are ranked within each currency. `then` orders the ties.
    """

    def __init__(
        self, column: str, *, descending: bool = False, currency: str = "", then: Any = None
    ) -> None:
        super().__init__(F(column), descending=descending)
        self.column, self.currency, self.then = column, currency, then

    def terms(self) -> list[Any]:
        terms: list[Any] = [OrderBy(F(self.column), descending=self.descending, nulls_last=True)]
        if self.currency:
            terms = [IsNull(F(self.column), True).asc(), self.currency, *terms]
        return terms + (self.then.terms() if self.then else [])


class SortedChangeList(ChangeList):
    is_sorted_by_money = False

    def get_ordering(self, request: Any, queryset: QuerySet[Any]) -> list[Any]:
        terms = []
        for term in super().get_ordering(request, queryset):
            if isinstance(term, Sorting):
                self.is_sorted_by_money |= bool(term.currency)
                terms += term.terms()
            else:
                terms.append(term)
        return terms


class CountingPaginator(Paginator):  # type: ignore[type-arg]
    """Keeps a page's worth of ids from its count, so that a search with few matches reads the table once."""

    some_ids: list[int]

    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        some = Func(ArrayAgg("pk"), template=f"(%(expressions)s)[1:{self.per_page:d}]")
        found = rows.order_by().aggregate(matches=Count("*"), some=some)
        self.some_ids = found["some"] or []
        return int(found["matches"])


class IdsFirst:
    """For a ChangeList with a CountingPaginator: sorts bare ids, and reads the columns of one page alone."""

    def get_results(self: Any, request: Any) -> None:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET LOCAL jit = off")  # compiling these queries takes longer than running them
            super().get_results(request)  # type: ignore[misc]
            ids = (
                self.result_list.values_list("pk", flat=True) if self.multi_page else self.paginator.some_ids
            )
            self.result_list = self.queryset.filter(pk__in=list(ids))
            len(self.result_list)  # read here, under the same setting
