"""Each kind of work is declared once, in the `WORK` of its app's `work.py`.

Its Celery task, its route, beat's look for it, its limit, its metrics and its place on the page of jobs all
follow from that.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from importlib import import_module
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils.module_loading import module_has_submodule

from portfolio.config.broker import SLOW
from portfolio.inventory.scoping import Role

IN_BEAT = "beat"  # in place of a queue: beat does it in a thread of its own, and so no backlog can delay it


class Priority(IntEnum):
    """The order in which kinds that fall due together join their queue. After that they take turns."""

    ALARM = 0
    EDIT = 1
    ASKED_FOR = 2  # someone is watching its page
    RESULTS = 3
    UPKEEP = 4


@dataclass(frozen=True, kw_only=True)
class Work:
    name: str  # in the metrics, and in the API
    task: str
    queue: str = SLOW
    priority: Priority
    # Does some of the work that matches a filter, and says whether to go on.
    step: Callable[[Q], object]
    limit: str = "JOB_SECONDS"  # the setting that bounds one piece of it

    # Its backlog. Work that a schedule brings has none, and says only whether it `is_due`.
    waiting: Callable[[], QuerySet[Any]] | None = None
    is_due: Callable[[], object] | None = None
    since: Any = "queued_at"  # a column or an expression: since when a row of the backlog has waited
    counted_by: str = "pk"
    owner: str | None = None  # the column by whose values turns are shared out

    title: Any = None  # only of jobs that users may see and cancel
    cancelled_by: Role = Role.MANAGER  # besides whoever asked for it

    @property
    def seconds(self) -> int:
        return int(getattr(settings, self.limit))

    def has_work(self) -> bool:
        if self.is_due:
            return bool(self.is_due())
        return self.backlog().exists()

    def backlog(self) -> QuerySet[Any]:
        assert self.waiting
        return self.waiting()


@cache
def kinds() -> Mapping[str, Work]:
    """By name, the most urgent first."""
    declared: list[Work] = [
        work
        for app in apps.get_app_configs()
        if app.name.startswith("portfolio.") and module_has_submodule(app.module, "work")
        for work in import_module(f"{app.name}.work").WORK
    ]
    return {work.name: work for work in sorted(declared, key=lambda work: work.priority)}


def limit_of(name: str) -> int:
    """In seconds."""
    return kinds()[name].seconds
