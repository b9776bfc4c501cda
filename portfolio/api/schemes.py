"""`/api/v1/schemes/`: every version of the schemes of priority, and where each is in force."""

from functools import cached_property
from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from portfolio.api.base import ScopedViewSet
from portfolio.api.errors import Conflict
from portfolio.api.paging import SmallPages
from portfolio.api.plans import VisibleCode
from portfolio.api.strict import StrictModelSerializer, StrictSerializer
from portfolio.assessments.models import AdoptedScheme, PriorityScheme
from portfolio.assessments.priorities.authoring import LONGEST_NOTE, NewerVersion, add_version, adopt_scheme
from portfolio.assessments.priorities.schemes import DEFAULTS, built_in
from portfolio.inventory.models import Inventory
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.scoping import Role
from portfolio.reports.pages.schemes.views import absent_columns


def _in_force(user: Any) -> dict[int, list[str]]:
    """By scheme, the codes of the user's inventories that are ranked by it."""
    choices = AdoptedScheme.objects.visible_to(user).values_list("inventory", "kind", "scheme")
    adopted = {(inventory, kind): scheme for inventory, kind, scheme in choices}
    defaults = {kind: built_in(code)[0].pk for kind, code in DEFAULTS.items()}
    found: dict[int, list[str]] = {}
    for inventory in Inventory.objects.visible_to(user).order_by("code"):
        for kind, default in defaults.items():
            found.setdefault(adopted.get((inventory.pk, kind), default), []).append(inventory.code)
    return found


class SchemeSerializer(StrictModelSerializer[PriorityScheme]):
    inventory = VisibleCode(Inventory, read_only=True, allow_null=True, help_text="Null: it is built in.")
    in_force_in = serializers.SerializerMethodField(help_text="The codes of the inventories ranked by it.")

    class Meta:
        model = PriorityScheme
        fields = [
            *("id", "inventory", "code", "version", "name", "kind", "in_force_in"),
            *("author", "created_at", "note", "text"),
        ]
        validators: list[Any] = []  # the service's

    @cached_property
    def _inventories(self) -> dict[int, list[str]]:
        return _in_force(self.context["request"].user)

    def get_in_force_in(self, scheme: PriorityScheme) -> list[str]:
        return self._inventories.get(scheme.pk, [])


class SavedSchemeSerializer(SchemeSerializer):
    absent_columns = serializers.SerializerMethodField(
        help_text="The kept columns that it reads and that no structure of the inventory has."
    )

    class Meta(SchemeSerializer.Meta):
        fields = [*SchemeSerializer.Meta.fields, "absent_columns"]

    def get_absent_columns(self, scheme: Any) -> list[str]:
        return absent_columns(scheme.inventory, scheme.definition)


class NewSchemeSerializer(StrictSerializer):
    inventory = VisibleCode(Inventory)
    code = serializers.SlugField(max_length=50)
    text = serializers.CharField(trim_whitespace=False, help_text="Its definition, in YAML.")
    note = serializers.CharField(max_length=LONGEST_NOTE, required=False, allow_blank=True)
    follows = serializers.IntegerField(
        min_value=0, required=False, help_text="Refuse if this is not the latest version. 0: the code is new."
    )


class SchemeAdoptionSerializer(StrictSerializer):
    inventory = VisibleCode(Inventory)


class SchemeFilter(django_filters.FilterSet):
    code = django_filters.CharFilter()
    kind = django_filters.ChoiceFilter(choices=Kind.choices)
    inventory = django_filters.CharFilter(method="offered_to", help_text="Its own, and those built in.")
    in_force_in = django_filters.CharFilter(method="ranking", help_text="An inventory's code.")

    def offered_to(
        self, schemes: QuerySet[PriorityScheme], _name: str, code: str
    ) -> QuerySet[PriorityScheme]:
        return schemes.filter(Q(inventory__code=code) | Q(inventory=None))

    def ranking(self, schemes: QuerySet[PriorityScheme], _name: str, code: str) -> QuerySet[PriorityScheme]:
        return schemes.filter(
            pk__in=[pk for pk, codes in _in_force(self.request.user).items() if code in codes]
        )


class SchemeViewSet(ScopedViewSet[PriorityScheme]):
    """Each row is one version, and never changes. Managers of a whole inventory add versions and adopt them."""

    model = PriorityScheme
    serializer_class = SchemeSerializer
    filterset_class = SchemeFilter
    pagination_class = SmallPages

    def loaded(self, visible: QuerySet[PriorityScheme]) -> QuerySet[PriorityScheme]:
        return visible.select_related("inventory")

    @extend_schema(request=NewSchemeSerializer, responses={201: SavedSchemeSerializer})
    def create(self, request: Any) -> Response:
        """Adds the next version of `code`, unless the latest has this very text. It is not yet in force."""
        try:
            saved = add_version(user=request.user, via="api", **self.valid(NewSchemeSerializer))
        except NewerVersion as refusal:
            raise Conflict(str(refusal)) from None
        return self.shown(saved, 201, SavedSchemeSerializer)

    @extend_schema(request=SchemeAdoptionSerializer, responses=SchemeSerializer)
    @action(["post"], detail=True)
    def adopt(self, request: Any, pk: str) -> Response:
        """Puts it in force in an inventory, whose structures of that kind are then ranked again."""
        scheme = self.get_object()
        inventory = self.valid(SchemeAdoptionSerializer)["inventory"]
        self.require(Role.MANAGER, inventory)
        self.check_match(scheme)
        adopt_scheme(inventory=inventory, scheme=scheme, user=request.user, via="api")
        return self.shown(scheme)
