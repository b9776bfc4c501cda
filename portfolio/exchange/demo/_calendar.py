"""Invented dates for an invented inventory, in the transaction that creates it.

Results and the audit trail are append-only. This moves their dates, and nothing else, before anyone can have seen
them. It refuses an inventory that is no demo, or that an earlier transaction made.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import date, datetime, timedelta
from typing import Any

import pghistory
import pgtrigger
from django.apps import apps
from django.contrib.postgres.functions import TransactionNow
from django.db import connection
from django.db.models import Case, DateField, DateTimeField, F, Model, QuerySet, Value, When
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.utils import timezone
from pghistory.models import Event

from portfolio.assessments.assessor import assess_next
from portfolio.assessments.models import Assessment, PriorityResult, ScreeningResult
from portfolio.assessments.screener import screen_batch
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Inventory, StaleMark, Structure
from portfolio.measures.models import Completion, Measure
from portfolio.safetyfile.models import Citation, DocumentVersion

_KEY = "invented_at"  # in the audit trail's context, where it stays to say that the date is invented
_CALCULATING = timedelta(seconds=2)

# The columns that an edit stamps with the present, each with its table's way to the inventory.
_STAMPS: tuple[tuple[type[Model], str, str], ...] = (
    (Inventory, "pk", "created_at"),
    (Structure, "inventory", "created_at"),
    (StaleMark, "structure__inventory", "created_at"),
    (Measure, "structure__inventory", "proposed_on"),
    (Completion, "measure__structure__inventory", "recorded_at"),
    (DocumentVersion, "document__structure__inventory", "added_at"),
    (DocumentVersion, "document__structure__inventory", "superseded_at"),
    (Citation, "structure__inventory", "cited_at"),
)


class Calendar:
    """Use it in one transaction: `day` for each day, the earliest first, and then `close`."""

    def __init__(self, code: str) -> None:
        if not connection.in_atomic_block or Inventory.objects.filter(code=code).exists():
            raise RuntimeError("Dates are invented only in the transaction that makes a demo inventory.")
        self._code = code
        self._now = timezone.localtime()
        self._recent = self._now - timedelta(days=2)  # all real stamps are later, and all invented earlier

    @contextmanager
    def day(self, days_ago: int) -> Iterator[date]:
        """The edits made inside bear that day, and so do the results that the workers' own code then gives."""
        at = (self._now - timedelta(days=days_ago)).replace(hour=10, minute=0, second=0, microsecond=0)
        with editing(author="demo", via="demo", bulk=True), pghistory.context(**{_KEY: at.isoformat()}):
            yield at.date()
            inventory = Inventory.objects.get(code=self._code, is_demo=True)
            for model, path, column in _STAMPS:
                self._move(rows_of(inventory, model, path), column, at)
            for step in (screen_batch, assess_next):
                while step(bulk=True, inventory=inventory) or step(bulk=False, inventory=inventory):
                    pass
            for model in (ScreeningResult, PriorityResult, Assessment):
                self._move(rows_of(inventory, model), "created_at", at + _CALCULATING)
            pghistory.context(**{_KEY: None})  # a nested context is not undone when it ends

    def close(self) -> None:
        """Give the audit trail the same dates, its copies of the stamps included."""
        at = Cast(KT(f"pgh_context__{_KEY}"), DateTimeField())
        for trail in apps.get_models():
            if not issubclass(trail, Event):
                continue
            tracked: Any = trail.pgh_tracked_model
            kept = {field.name for field in trail._meta.fields}
            copies = {
                column: Case(
                    When(**{f"{column}__gt": self._recent}, then=_like(model, column, at)), default=F(column)
                )
                for model, _path, column in _STAMPS
                if model is tracked and column in kept
            }
            events = trail._base_manager.filter(pgh_created_at=TransactionNow()).alias(at=at)
            with _unguarded(trail):
                events.filter(at__isnull=False).update(pgh_created_at=at, **copies)

    def _move(self, own: QuerySet[Any], column: str, at: datetime) -> None:
        rows = own.filter(**{f"{column}__gt": self._recent})
        with _unguarded(own.model):
            rows.update(**{column: _like(own.model, column, Value(at))})


def rows_of(inventory: Inventory, model: Any, path: str = "structure__inventory") -> QuerySet[Any]:
    """With no join. Statistics know nothing of this transaction's rows, and could make one last a minute."""
    link, _, rest = path.partition("__")
    own: dict[str, Any] = {link: inventory.pk}
    if rest:
        parents = rows_of(inventory, model._meta.get_field(link).related_model, rest)
        own = {f"{link}__among": list(parents.values_list("pk", flat=True))}
    rows: QuerySet[Any] = model._base_manager.filter(**own)
    return rows


def _like(model: type[Model], column: str, at: Any) -> Any:
    return at if isinstance(model._meta.get_field(column), DateTimeField) else Cast(at, DateField())


def _unguarded(model: type[Model]) -> Any:
    """With none of its triggers, so that moving a date is neither refused nor taken for an edit."""
    registered: list[Any] = pgtrigger.registered()
    own = [trigger.get_uri(owner) for owner, trigger in registered if owner is model]
    return pgtrigger.ignore(*own) if own else nullcontext()
