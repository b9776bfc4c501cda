"""What every resource shares: its scope, its roles, its ETag, and the one way to write to it."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, ClassVar, TypeVar

from django.db.models import Model, QuerySet
from django.utils.http import parse_etags
from rest_framework import mixins, serializers, viewsets
from rest_framework.exceptions import PermissionDenied, ValidationError
from rest_framework.parsers import BaseParser
from rest_framework.request import Request
from rest_framework.response import Response

from portfolio.api.errors import Overtaken
from portfolio.api.paging import Pages
from portfolio.api.strict import StrictJSONParser, refuse_unstorable
from portfolio.inventory.acting import lock_row
from portfolio.inventory.audit import editing
from portfolio.inventory.scoping import Role

M = TypeVar("M", bound=Model)
ID = "[0-9]{1,18}"  # always fits a bigint


def takes(role: Role) -> PermissionDenied:
    return PermissionDenied(f"This takes the role of {role.value}.")


def etag(edited: Any, shown: Any) -> str:
    """Two digests: of what people edit, which alone decides `If-Match`, and of the answer with its results."""
    return f'"{_digest(edited)}-{_digest(shown)}"'


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:20]


class ScopedViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[M]):
    """Lists and shows the rows of `model` that the user may see. A subclass adds its writes, such as:

    def partial_update(self, request, pk):
        with self.changing(Role.ENGINEER) as row:
            service(row, **self.valid(Shape, partial=True))
            return self.shown(row)
    """

    model: type[M]
    orderings: ClassVar[tuple[str, ...]] = ()  # columns or annotations, of text or numbers, besides id
    sorted_by: ClassVar[dict[str, str]] = {}  # an ordering's column, where it has another name
    default_ordering = "id"
    query_parameters: ClassVar[dict[str, tuple[str, ...]]] = {}  # by action, besides filters and paging
    paged_actions: ClassVar[tuple[str, ...]] = ()  # actions besides `list` that call `self.paged`
    pagination_class = Pages
    parser_classes: Sequence[type[BaseParser]] = [StrictJSONParser]
    lookup_value_regex = ID

    def get_queryset(self) -> QuerySet[M]:
        rows: Any = self.model._default_manager
        for_schema = getattr(self, "swagger_fake_view", False)
        return self.loaded(rows.none() if for_schema else rows.visible_to(self.request.user))

    def loaded(self, visible: QuerySet[M]) -> QuerySet[M]:
        """The visible rows, with the joins and annotations that the serializer needs."""
        return visible

    def completed(self, rows: Sequence[M]) -> None:
        """Adds to the rows about to be shown what is too costly to work out for all the others."""

    def paginate_queryset(self, queryset: Any) -> Any:
        page = super().paginate_queryset(queryset)
        self.completed(page or [])
        return page

    def edited_state(self, row: M) -> Any:
        """All that people edit, as JSON, and nothing that workers write. Extend it for rows of other tables."""
        return {field.attname: field.value_from_object(row) for field in row._meta.concrete_fields}

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if self.action is not None:  # else the method is not allowed, which is the better thing to say
            self.check_parameters(request)

    def check_parameters(self, request: Request) -> None:
        known = self.known_parameters()
        for name, values in request.query_params.lists():
            refuse_unstorable({name: values[0]})
            if name not in known and name != "format":
                takes_only = f"This takes {', '.join(sorted(known)) or 'none'}."
                raise ValidationError({name: [f"There is no such parameter. {takes_only}"]})
            if len(values) > 1:
                raise ValidationError({name: ["Give this parameter once."]})

    def known_parameters(self) -> set[str]:
        known = set(self.query_parameters.get(self.action, ()))
        if self.action in ("list", *self.paged_actions):
            known |= {"cursor", "limit", "ordering"}
        if self.action == "list" and (filters := getattr(self, "filterset_class", None)):
            known |= set(filters.base_filters)
        return known

    def retrieve(self, request: Request, pk: str) -> Response:
        return self._tagged(self.get_object(), None, 200)

    def shown(
        self, row: M, status: int = 200, shape: type[serializers.Serializer[Any]] | None = None
    ) -> Response:
        """The row as it is now stored, with its ETag."""
        return self._tagged(self.get_queryset().get(pk=row.pk), shape, status)

    def paged(self, rows: QuerySet[Any], shape: type[serializers.Serializer[Any]]) -> Response:
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(shape(page, many=True, context=self.get_serializer_context()).data)

    def valid(self, shape: type[serializers.Serializer[Any]], **options: Any) -> dict[str, Any]:
        given = shape(data=self.request.data, context=self.get_serializer_context(), **options)
        given.is_valid(raise_exception=True)
        return dict(given.validated_data)

    def require(self, role: Role, row: Model) -> None:
        """403 unless the user has `role` on this stored row, of any scoped model, which they are known to see."""
        rows: Any = type(row)._default_manager
        if not rows.visible_to(self.request.user, role).filter(pk=row.pk).exists():
            raise takes(role)

    def writing(self) -> AbstractContextManager[None]:
        """One transaction, in the user's name."""
        return editing(author=self.request.user.get_username(), via="api")

    @contextmanager
    def changing(self, role: Role) -> Iterator[M]:
        """The route's row, locked, within `writing`: 404 if unseen, 403 without the role, 412 if overtaken."""
        row = self.get_object()
        self.require(role, row)
        with self.writing():
            lock_row(self.model, row.pk)
            row = self.get_object()  # as whoever held the lock left it
            self.require(role, row)
            self.check_match(row)
            yield row

    def check_match(self, row: M) -> None:
        header = self.request.headers.get("If-Match")
        if header is None or header.strip() == "*":
            return
        # A proxy that compresses makes a tag weak; it still names the same data.
        sent = {tag.removeprefix("W/").strip('"').partition("-")[0] for tag in parse_etags(header)}
        if not sent:
            raise Overtaken("If-Match must hold an ETag as it was given, with its quotes.")
        if _digest(self.edited_state(row)) not in sent:
            raise Overtaken

    def _tagged(self, row: M, shape: type[serializers.Serializer[Any]] | None, status: int) -> Response:
        self.completed([row])
        data = (shape or self.get_serializer_class())(row, context=self.get_serializer_context()).data
        return Response(data, status, headers={"ETag": etag(self.edited_state(row), data)})
