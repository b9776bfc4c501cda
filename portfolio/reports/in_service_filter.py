"""The lists' parameter `in_service_on`, by which a past day's overview keeps structures since retired."""

from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from portfolio.reports.portfolio_risk import in_service


class InServiceFilter(admin.SimpleListFilter):
    """Shows only where a link has set it."""

    title = _("in service on")
    parameter_name = "in_service_on"

    def day(self) -> date | None:
        try:
            return date.fromisoformat(self.value() or "")
        except ValueError:
            return None

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        given, day = self.value(), self.day()
        return [(given, date_format(day, "j M Y") if day else _("Not a date"))] if given else []

    def queryset(self, request: Any, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return in_service(queryset, day) if (day := self.day()) else queryset.none()
