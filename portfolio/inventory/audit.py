"""The audit trail. Triggers write it, so it holds every edit; this module tells them who is editing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import pghistory
from django.db import models, transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from portfolio.inventory.stale import nudge

M = TypeVar("M", bound=type[models.Model])


def audited(*, exclude: tuple[str, ...] = (), unindexed: tuple[str, ...] = ()) -> Callable[[M], M]:
    """Keep a copy of each row as it is added, changed and removed, with its author.

    `unindexed` are foreign keys by which the trail is never searched; their indexes would slow a large import.
    """

    def plain_key(field: Any) -> Any:
        options = {"related_name": "+", "db_constraint": False, "db_index": False, "null": field.null}
        return models.ForeignKey(field.remote_field.model, models.DO_NOTHING, **options)

    def track(model: M) -> M:
        pghistory.track(
            pghistory.InsertEvent(),
            pghistory.UpdateEvent(),
            pghistory.DeleteEvent(),
            level=pghistory.Statement,
            obj_field=pghistory.ObjForeignKey(related_name="+", related_query_name=None),  # type: ignore[arg-type]
            exclude=list(exclude),
            attrs={name: plain_key(model._meta.get_field(name)) for name in unindexed},
            context_field=pghistory.ContextJSONField(),
            context_id_field=None,  # type: ignore[arg-type]
        )(model)
        return model

    return track


@contextmanager
def editing(*, author: str, via: str, bulk: bool = False) -> Iterator[None]:
    """One transaction whose writes are attributed to `author`, and whose commit wakes the workers.

    `bulk` sends the recomputation to the slow queue however few rows each statement touches.
    """
    with transaction.atomic(), pghistory.context(author=author, via=via, bulk=bulk):
        yield
        transaction.on_commit(nudge)


def attribute_edits(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    """Middleware that does for a signed-in user's request what `editing` does for a service."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.method in {"GET", "HEAD", "OPTIONS"} or not request.user.is_authenticated:
            return get_response(request)
        with pghistory.context(author=request.user.get_username(), via="admin"):
            response = get_response(request)
        transaction.on_commit(nudge)
        return response

    return middleware
