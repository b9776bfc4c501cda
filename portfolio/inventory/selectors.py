"""Choosing structures by place, and by what the audit trail says of them."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from django.apps import apps
from django.db import connection
from django.db.models import CASCADE, Exists, ManyToOneRel, Model, OuterRef, Q, QuerySet
from django.db.models.expressions import RawSQL

from portfolio.inventory.models import CoastalWork, Dam, Sector, Structure


def in_box(structures: QuerySet[Any], west: float, south: float, east: float, north: float) -> QuerySet[Any]:
    """Those whose position is in the box or on its edge. With `west` above `east`, it spans the antimeridian."""
    from_west, to_east = Q(longitude__gte=west), Q(longitude__lte=east)
    across = from_west & to_east if west <= east else from_west | to_east
    if west == -180 or east == 180:  # one meridian has both names
        across |= Q(longitude__in=(-180, 180))
    return structures.filter(across, latitude__range=(south, north))


def events_of(model: type[Model]) -> QuerySet[Any]:
    # Not `model.pgh_event_model`: a parent and its children share that attribute.
    events: QuerySet[Any] = apps.get_model(model._meta.app_label, f"{model.__name__}Event").objects.all()
    return events


def as_stood(model: type[Model], moment: datetime) -> QuerySet[Any]:
    """The audit trail's copy of each row that existed at `moment`."""
    events = events_of(model).filter(pgh_created_at__lte=moment)
    later = events.filter(pgh_obj_id=OuterRef("pgh_obj_id"), pgh_id__gt=OuterRef("pgh_id"))
    return events.filter(~Exists(later)).exclude(pgh_label="delete")


def edited_since(moment: datetime) -> Q:
    """Structures that were added or edited at `moment` or later, or any of whose own rows, port or climate were."""
    queries = [ids for model in (Structure, Dam, CoastalWork) for ids in _edited(model, moment)]
    parts = [ids.order_by().query.sql_with_params() for ids in queries]
    union = " UNION ".join(sql for sql, _ in parts)
    return Q(pk__in=RawSQL(union, [value for _, values in parts for value in values]))


def _edited(model: type[Model], moment: datetime) -> Iterator[QuerySet[Any]]:
    """Queries for the ids of rows that were edited, themselves or in what they own or use."""
    yield events_of(model).filter(pgh_created_at__gte=moment).values("pgh_obj_id")
    for field in model._meta.local_fields:
        if field.name in {"port", "climate"} and model is not Sector:  # a sector is owned by its climate
            shared: Any = field.related_model
            for ids in _edited(shared, moment):
                yield model._base_manager.filter(**{f"{field.name}__in": ids}).values("pk")
    for relation in model._meta.get_fields(include_parents=False):
        if (
            isinstance(relation, ManyToOneRel)
            and not relation.parent_link
            and relation.on_delete is CASCADE
            and hasattr(relation.related_model, "pgh_event_model")
        ):
            owned: Any = relation.related_model
            for ids in _edited(owned, moment):  # through the trail, which also holds rows since removed
                yield events_of(owned).filter(pgh_obj_id__in=ids).values(relation.field.attname)


def settled_until() -> datetime:
    """A moment, in UTC, before which no edit or result can still appear.

    They are stamped before they are committed, so it is the start of the oldest other transaction still open.
    """
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT least(min(xact_start), statement_timestamp()) FROM pg_stat_activity"
            " WHERE datname = current_database() AND backend_type = 'client backend'"
            " AND pid <> pg_backend_pid()"
        )
        moment: datetime = cursor.fetchone()[0]
    return moment.astimezone(UTC)


def has_unseen_transactions() -> bool:
    """Whether another database role has one open. PostgreSQL may hide its start, which `settled_until` needs."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT EXISTS (SELECT FROM pg_stat_activity a JOIN pg_locks USING (pid)"
            " WHERE a.datname = current_database() AND a.usesysid IS NOT NULL AND a.backend_type IS NULL"
            " AND locktype = 'virtualxid')"
        )
        return bool(cursor.fetchone()[0])
