"""Dates that may lie in the future, and take effect only when they come."""

from datetime import date, datetime
from typing import Any

from django.db import connection
from django.db.models import DateField, Lookup
from django.utils import timezone

CALENDAR = "calendar"  # the route of an edit that took effect on its date


def is_reached(day: date | None) -> bool:
    return day is not None and day <= timezone.localdate()


@DateField.register_lookup
class Reached(Lookup):  # type: ignore[type-arg]
    """`retired_on__reached=False` holds for no date, and for one to come. Ask for either, and negate neither."""

    lookup_name = "reached"
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        column, parameters = self.process_lhs(compiler, connection)
        test = "{0} IS NOT NULL AND {0} <= %s" if self.rhs else "{0} IS NULL OR {0} > %s"
        return f"({test.format(column)})", [*parameters, *parameters, timezone.localdate()]


def database_now() -> datetime:
    """The one clock that all hosts share. Whatever falls due is judged by it."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT statement_timestamp()")
        now: datetime = cursor.fetchone()[0]
    return now
