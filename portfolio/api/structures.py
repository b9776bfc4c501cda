"""`/api/v1/structures/`: each structure with its current results, under the names that exports use."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import django_filters
from django.db.models import Exists, F, Func, OuterRef, QuerySet, Subquery, TextField, Value
from django.db.models.functions import Collate, NullIf
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

import riskcalc
from portfolio.api.base import etag, takes
from portfolio.api.check_shapes import AnswersSerializer, ChecksSerializer
from portfolio.api.errors import Conflict
from portfolio.api.filters import Box, ChoiceOrUnknown, Flag, Tier
from portfolio.api.paging import LARGEST_ID, SmallPages
from portfolio.api.priority_shapes import PriorityResultSerializer
from portfolio.api.released import IGNORED, ReadsAsReleased
from portfolio.api.structure_edits import add_structure, edit_structure
from portfolio.api.structure_shapes import StructureSerializer, StructureSummarySerializer, own_row
from portfolio.assessments import selectors
from portfolio.assessments.answers import Checks, answer_checks, checks_of
from portfolio.assessments.models import CurrentPriority
from portfolio.assessments.models.results import Coverage, Evidence, Priority, Tolerability
from portfolio.assessments.priorities.ranks import ranks_of
from portfolio.assessments.studies import options_document
from portfolio.assessments.studies.structures import fetched, structure_study
from portfolio.exchange.registers.applying import lock_inventory
from portfolio.exchange.studies import store_study
from portfolio.exchange.twins import FIELDS as TWIN_FIELDS
from portfolio.exchange.twins import merge_twins
from portfolio.inventory.models import Inventory, Structure
from portfolio.inventory.models.structures import HazardCategory
from portfolio.inventory.models.upkeep import Condition, EmergencyPlan, OperationalStatus
from portfolio.inventory.scoping import Role
from portfolio.inventory.selectors import has_unseen_transactions, settled_until
from portfolio.inventory.snapshots import snapshot
from riskcalc.errors import quote, refusal
from riskcalc.parsing import parse_structure

AS_OF = (
    "The structures that existed at this moment, with the results and the priority that were current then."
)
NEXT_SINCE = "Next-Changed-Since"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# As text, for a cursor. Unlike a rank, it stays as it is while other structures move.
_PRIORITY_ORDER = Collate(
    Func("priority__sort_key", Value("hex"), function="encode", output_field=TextField()), "C"
)


class MergeSerializer(serializers.Serializer[Any]):
    twin = serializers.IntegerField(min_value=1, max_value=LARGEST_ID, help_text="Its id.")
    take = serializers.ListField(
        child=serializers.ChoiceField(TWIN_FIELDS),
        required=False,
        help_text="The fields whose value is to be the twin's. By default, the empty and the outdated ones.",
    )


class StructureFilter(django_filters.FilterSet):
    # First, so that the filters after it see that moment's results.
    as_of = django_filters.IsoDateTimeFilter(method="_as_of", help_text=AS_OF)
    changed_since = django_filters.IsoDateTimeFilter(
        method="_changed_since", help_text=f"Edited, or given a result, since. See the header {NEXT_SINCE}."
    )
    inventory = django_filters.CharFilter("inventory__code")
    organisation = django_filters.CharFilter("organisation__code")
    screening_class = django_filters.ChoiceFilter(choices=Priority.choices)
    tolerability = django_filters.ChoiceFilter(choices=Tolerability.choices)
    coverage = django_filters.ChoiceFilter(choices=Coverage.choices)
    priority_tier = Tier()
    evidence = django_filters.ChoiceFilter(choices=Evidence.choices)
    hazard_category = ChoiceOrUnknown(HazardCategory.choices)
    condition = ChoiceOrUnknown(Condition.choices)
    emergency_plan = ChoiceOrUnknown(EmergencyPlan.choices)
    operational_status = ChoiceOrUnknown(OperationalStatus.choices)
    poor_or_worse = Flag(help_text="An unrated structure is in neither answer.")
    inspection_overdue = Flag(help_text="One with no last date, or no interval, is in neither answer.")
    stale = Flag()
    retired = Flag("retired_on", "reached")
    bbox = Box("id")

    class Meta:
        model = Structure
        fields = ["code", "kind"]

    def _as_of(self, structures: QuerySet[Structure], name: str, moment: datetime) -> QuerySet[Structure]:
        return selectors.with_priority_as_of(selectors.with_results_as_of(structures, moment), moment)

    def _changed_since(
        self, structures: QuerySet[Structure], name: str, moment: datetime
    ) -> QuerySet[Structure]:
        return selectors.changed_since(structures, moment)


class StoredStudySerializer(serializers.Serializer[Any]):
    changed = serializers.BooleanField()
    warnings = serializers.ListField(child=serializers.CharField())


@extend_schema_view(
    retrieve=extend_schema(parameters=[OpenApiParameter("as_of", datetime, description=AS_OF), IGNORED])
)
class StructureViewSet(ReadsAsReleased):
    """Dams and coastal works. None is ever deleted: set `retired_on`."""

    model = Structure
    filterset_class = StructureFilter
    orderings = (
        *("code", "name", "screening_probability", "failure_probability"),
        *("lives_per_year", "economic_per_year"),
        *("priority_rank", "priority_tier", "priority_concern", "priority_consequence"),
    )
    sorted_by = {"name": "known_name", "priority_rank": "priority_order"}
    query_parameters = {"retrieve": tuple(StructureFilter.base_filters)}
    paged_actions = ("priorities",)

    def get_serializer_class(self) -> type[StructureSummarySerializer]:
        return StructureSummarySerializer if self.action == "list" else StructureSerializer

    def loaded(self, visible: QuerySet[Structure]) -> QuerySet[Structure]:
        rows = visible.select_related("inventory", "organisation", "dam", "coastalwork__port")
        if self.action == "list":
            rows = rows.defer(
                "geometry", "notes", "dam__flood_shape", "dam__routing_table", "dam__level_frequency"
            )
        rows = selectors.with_upkeep_flags(selectors.with_priority(selectors.with_results(rows)))
        annotated: QuerySet[Structure] = rows.annotate(
            priority_result_id=F("priority__result"),
            priority_order=_PRIORITY_ORDER,
            screening_result_id=F("screening__result"),
            assessment_id=F("risk__result"),
            known_name=NullIf("name", Value("")),
            main_dam_seen=Subquery(visible.filter(pk=OuterRef("dam__main_dam")).order_by().values("pk")),
        )
        return annotated

    def completed(self, rows: Sequence[Any]) -> None:
        """Past ranks are not kept."""
        if self.action in {"list", "retrieve", "create", "partial_update"}:
            ranks = {} if self._is_past() else ranks_of([row.pk for row in rows], self.request.user)
            for row in rows:
                row.priority_rank = ranks.get(row.pk)

    def _is_past(self) -> bool:
        return bool(self.request.query_params.get("as_of"))

    def edited_state(self, row: Structure) -> Any:
        if self.action == "answer":
            return ChecksSerializer(_checks_of(row)).data
        columns = super().edited_state(own_row(row))
        if self.action not in {"study", "replace_study"}:
            return columns
        try:
            return columns, _study_of(row)
        except riskcalc.StudyError as error:
            return columns, str(error)

    @extend_schema(
        parameters=[
            OpenApiParameter(
                NEXT_SINCE,
                datetime,
                OpenApiParameter.HEADER,
                response=[200],
                description="The first page's is the `changed_since` that misses nothing next time.",
            ),
            IGNORED,
        ]
    )
    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        if self._is_past() and request.query_params.get("ordering", "").removeprefix("-") == "priority_rank":
            raise ValidationError(
                {"ordering": ["Past ranks are not kept. With as_of, order by priority_tier."]}
            )
        settled, is_unsure = settled_until(), has_unseen_transactions()  # in this order, before the rows
        with snapshot(jit=False):  # so that ranks agree with tiers
            response = super().list(request, *args, **kwargs)
        if is_unsure:  # the next read must start no later than this one did
            since = StructureFilter.base_filters["changed_since"].field.clean(
                request.query_params.get("changed_since")
            )
            settled = min(max(since or _EPOCH, _EPOCH), settled).astimezone(UTC)
        response[NEXT_SINCE] = settled.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        return response

    def create(self, request: Any) -> Response:
        if not request.user.grants_for(Role.ENGINEER):
            raise takes(Role.ENGINEER)
        with self.writing():
            response = self.shown(add_structure(request.user, self.valid(StructureSerializer)), 201)
        response["Location"] = self.reverse_action("detail", [response.data["id"]])
        return response

    def partial_update(self, request: Request, pk: str) -> Response:
        with self.changing(Role.ENGINEER) as structure:
            edit_structure(request.user, own_row(structure), self.valid(StructureSerializer, partial=True))
            return self.shown(structure)

    @extend_schema(responses=PriorityResultSerializer(many=True))
    @action(
        ["get"],
        detail=True,
        filterset_class=None,
        pagination_class=SmallPages,
        orderings=(),
        default_ordering="-id",
    )
    def priorities(self, request: Request, pk: str) -> Response:
        """Every priority that it has had, the newest first, with its ranges, its reasons and its causes."""
        current = CurrentPriority.objects.filter(structure=OuterRef("structure"), result=OuterRef("pk"))
        results = (
            self.get_object()
            .priority_results.prefetch_related("scheme")
            .annotate(current=Exists(current), peers_compared_at=F("comparison__created_at"))
        )
        return self.paged(results, PriorityResultSerializer)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(["get"], detail=True)
    def study(self, request: Request, pk: str) -> Response:
        """All its engineering data, measures and scenarios, as in a study file. 409 until its model is whole."""
        try:
            # The tag is of the very document that is sent, whatever is edited meanwhile.
            document = _study_of(structure := self.get_object())
        except riskcalc.StudyError as error:
            raise Conflict(f"It has no study yet. {error}", "incomplete") from None
        state = super().edited_state(own_row(structure)), document
        return Response(document, headers={"ETag": etag(state, document)})

    @extend_schema(request=OpenApiTypes.OBJECT, responses=StoredStudySerializer)
    @study.mapping.put
    def replace_study(self, request: Request, pk: str) -> Response:
        """Makes its data say what this study says, as an import of the file would."""
        self.require(Role.ENGINEER, found := self.get_object())
        study = parse_structure(request.data)
        with self.writing():
            # Imports lock the inventory and not the structure; the same order avoids a deadlock with them.
            inventory = Inventory.objects.select_for_update(no_key=True).get(pk=found.inventory_id)
            with self.changing(Role.ENGINEER) as structure:
                if study.code != structure.code:
                    raise refusal("code", f"This is {quote(structure.code)}, not {quote(study.code)}.")
                stored = store_study(study=study, inventory=inventory, organisation=None)
                state = self.edited_state(self.get_object())
        answer = {"changed": bool(stored.updated), "warnings": stored.warnings}
        return Response(answer, headers={"ETag": etag(state, state[1])})

    @extend_schema(responses=ChecksSerializer)
    @action(["get"], detail=True)
    def checks(self, request: Request, pk: str) -> Response:
        """The doubts about today's data, and what its model leaves out. 409 until the model is whole."""
        return self._checked(self.get_object())

    @extend_schema(request=AnswersSerializer, responses=ChecksSerializer)
    @checks.mapping.patch
    def answer(self, request: Any, pk: str) -> Response:
        """Confirms doubted values, and excludes what the model need not hold. Other answers stay."""
        with self.changing(Role.ENGINEER) as structure:
            _checks_of(structure)  # a model that is not whole is a conflict here too
            answers: dict[str, Any] = {"confirmed": {}, "excluded": {}} | self.valid(AnswersSerializer)
            answer_checks(structure=structure, user=request.user, via="api", **answers)
            return self._checked(structure)

    @extend_schema(request=MergeSerializer)
    @action(["post"], detail=True)
    def merge(self, request: Any, pk: str) -> Response:
        """Merges another record of the same structure into this one. The twin is retired, and its code leads here."""
        self.require(Role.ADMINISTRATOR, found := self.get_object())
        given = self.valid(MergeSerializer)
        if (twin := Structure.objects.visible_to(request.user).filter(pk=given["twin"]).first()) is None:
            raise ValidationError({"twin": ["There is no such structure."]})
        with self.writing():
            lock_inventory(found.inventory)  # before the structure, as imports do
            with self.changing(Role.ADMINISTRATOR) as kept:
                merge_twins(kept=kept, twin=twin, user=request.user, take=given.get("take"), via="api")
                return self.shown(kept)

    def _checked(self, structure: Structure) -> Response:
        shown = ChecksSerializer(_checks_of(structure)).data
        return Response(shown, headers={"ETag": etag(shown, shown)})


def _checks_of(structure: Structure) -> Checks:
    try:
        return checks_of(structure)
    except riskcalc.StudyError as error:
        raise Conflict(f"It has no study yet. {error}", "incomplete") from None


def _study_of(structure: Structure) -> dict[str, Any]:
    own = fetched(structure)
    return structure_study(own, options_document(own)).document()
