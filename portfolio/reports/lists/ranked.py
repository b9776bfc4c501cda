"""The list of dams or of coastal works, led by priority."""

from typing import Any

from django.contrib.admin.views.main import ORDER_VAR
from django.db.models import Q, QuerySet

from portfolio.assessments.priorities.ranks import ranks_of
from portfolio.inventory.admin.base import PageChangeList
from portfolio.inventory.models import Inventory
from portfolio.inventory.snapshots import snapshot
from portfolio.reports.lists import columns
from portfolio.reports.lists.filters import as_of_filter
from portfolio.reports.lists.order import by_standing, contenders
from portfolio.reports.standing import add_priorities, is_among

MOST_SORTED = 5_000  # a longer list is read from the index, if it is in the order of priority
_BY_PRIORITY = (columns.priority, columns.rank)
_BESIDE_THE_NAME = (columns.rank, columns.priority, columns.condition)
_OF_A_MODEL = (columns.failure_probability, columns.simulated_probability, columns.lives, columns.money)


class RankedChangeList(PageChangeList):
    """Sorts bare ids, and reads the columns and the ranks of one page alone."""

    @property
    def is_past(self) -> bool:
        return as_of_filter(self).day is not None

    def get_ordering(self, request: Any, queryset: QuerySet[Any]) -> list[Any]:
        if self.params.get(ORDER_VAR):
            return super().get_ordering(request, queryset)
        return by_standing(is_past=self.is_past)

    def get_ordering_field_columns(self) -> dict[int, str]:
        """The default order is that of no one column."""
        return super().get_ordering_field_columns() if ORDER_VAR in self.params else {}

    def get_results(self, request: Any) -> None:
        with snapshot(jit=False):
            super().get_results(request)
            self.result_list = self.queryset.filter(self._page(request.user))
            rows = list(self.result_list)
            add_priorities(rows)
            ranks = {} if self.is_past else ranks_of([row.pk for row in rows], request.user)
        for row in rows:
            row.rank = ranks.get(row.pk)

    def shown_columns(self) -> list[int]:
        """Their numbers, from left to right. Those of a risk model are left out while no row could fill them."""
        is_modelled = self.is_past or self.queryset.filter(risk__result__isnull=False).exists()
        shown = [*self.list_display[:2], *([columns.verdict] if is_modelled else []), *_BESIDE_THE_NAME]
        shown += [column for column in self.list_display if column not in shown]
        sorted_by = self.get_ordering_field_columns()
        numbers = [self.list_display.index(column) for column in shown]
        return [
            n for n in numbers if is_modelled or n in sorted_by or self.list_display[n] not in _OF_A_MODEL
        ]

    def _page(self, user: Any) -> Any:
        if not self.multi_page:
            return Q(pk__in=self.paginator.some_ids)
        return is_among(self._ids(user))

    def _ids(self, user: Any) -> Any:
        if self.result_count > MOST_SORTED and self._follows_the_index():
            depth = self.page_num * self.list_per_page
            inventory_ids = list(Inventory.objects.visible_to(user).values_list("pk", flat=True))
            if depth <= MOST_SORTED and (ids := contenders(self.queryset, inventory_ids, depth)):
                return self.queryset.filter(pk__among=ids).values("pk")[depth - self.list_per_page : depth]
        return self.result_list.values("pk")

    def _follows_the_index(self) -> bool:
        by_priority = [str(self.list_display.index(column)) for column in _BY_PRIORITY]
        return not self.is_past and self.params.get(ORDER_VAR, "") in ("", *by_priority)


class RankedAdmin:
    change_list_template = "reports/lists/structures.html"

    def get_changelist(self, request: Any, **kwargs: Any) -> Any:
        return RankedChangeList
