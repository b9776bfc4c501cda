"""Current results as columns of a structure, under the same names for lists, exports and the API."""

from datetime import date, datetime, time
from typing import Any

from django.db.models import (
    BooleanField,
    Case,
    Exists,
    ExpressionWrapper,
    F,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    Value,
    When,
)
from django.db.models.functions import Coalesce, Concat, Greatest
from django.utils import timezone

import riskcalc
import screening
from portfolio.assessments.models import Assessment, CurrentSequence, Plan, PriorityResult, ScreeningResult
from portfolio.assessments.models.results import Evidence
from portfolio.inventory.models import CoastalWork, Dam, FailureMode, Mark, Section, StaleMark, Structure
from portfolio.inventory.models.structures import Kind, WorkType
from portfolio.inventory.models.upkeep import POOR_OR_WORSE, inspection_overdue
from portfolio.inventory.selectors import as_stood, edited_since
from portfolio.inventory.stale import FOR_PRIORITY
from portfolio.measures.applicability import is_modelled
from screening import priority

RESULT_COLUMNS = (
    "screening_status",
    "screening_probability",
    "screening_class",
    "failure_probability",
    "lives_per_year",
    "economic_per_year",
    "tolerability",
    "stale",
    "assessed_at",
)
COVERAGE_COLUMNS = ("coverage", "left_out")
_OF_PRIORITY = ("concern", "consequence", "reasons")
PRIORITY_COLUMNS = (*(f"priority_{name}" for name in ("tier", *_OF_PRIORITY, "scheme")), "evidence")


def outdated(current: str, version: str) -> Q:
    """The last calculation failed, or its result is of another method version. NULL where there is none."""
    stored = f"{current}__result__method_version"
    return (
        Q(**{f"{current}__error__gt": ""}) | Q(**{f"{stored}__lt": version}) | Q(**{f"{stored}__gt": version})
    )


def outdated_screening() -> Q:
    """A breakwater is screened by riskcalc's Level I, and so under that package's version."""
    return (Q(kind=Kind.DAM) & outdated("screening", screening.METHOD_VERSION)) | (
        Q(kind=Kind.COASTAL_WORK) & outdated("screening", riskcalc.METHOD_VERSIONS["breakwater"])
    )


def outdated_risk() -> Q:
    return (Q(kind=Kind.DAM) & outdated("risk", riskcalc.METHOD_VERSIONS["dam"])) | (
        Q(kind=Kind.COASTAL_WORK) & outdated("risk", riskcalc.METHOD_VERSIONS["breakwater"])
    )


def with_results(structures: QuerySet[Any]) -> QuerySet[Any]:
    """Adds RESULT_COLUMNS and COVERAGE_COLUMNS, and `screening_stale`, `risk_stale` and `priority_stale`."""
    all_edits = StaleMark.objects.filter(structure=OuterRef("pk")).exclude(source=Mark.RECHECK)
    edits = all_edits.exclude(source__startswith=FOR_PRIORITY)
    priority_behind = outdated("priority", priority.METHOD_VERSION)
    # A retired structure is not recomputed, so edits to it leave its results behind for good.
    screening_behind = outdated_screening() | Q(screening__unapplied_cause__isnull=False)
    risk_behind = outdated_risk() | Q(risk__unapplied_cause__isnull=False)
    annotated: QuerySet[Any] = structures.annotate(
        screening_status=F("screening__result__status"),
        screening_probability=F("screening__result__probability"),
        screening_class=F("screening__result__screening_class"),
        failure_probability=F("risk__result__failure_probability"),
        lives_per_year=F("risk__result__lives_per_year"),
        economic_per_year=F("risk__result__economic_per_year"),
        tolerability=F("risk__result__tolerability"),
        coverage=F("risk__result__coverage"),
        left_out=F("risk__result__footing__left_out"),
        assessed_at=Greatest("screening__result__created_at", "risk__result__created_at"),
        screening_stale=_truth(screening_behind | Q(Exists(edits.filter(screened=False)))),
        risk_stale=_truth(risk_behind | Q(Exists(edits))),
        priority_stale=_truth(priority_behind | Q(Exists(all_edits.filter(screened=False)))),
        stale=_truth(screening_behind | risk_behind | priority_behind | Q(Exists(all_edits))),
    )
    return annotated


def count_stale_priorities(structures: QuerySet[Any]) -> int:
    """Those of `priority_stale`. In an aggregate, that column could scan the whole queue for each structure."""
    edits = StaleMark.objects.filter(screened=False).exclude(source=Mark.RECHECK)
    old = PriorityResult.objects.exclude(method_version=priority.METHOD_VERSION)
    first, *others = (
        structures.filter(reason).order_by().values("pk")
        for reason in (
            Q(pk__in=edits.values("structure")),
            Q(priority__error__gt=""),
            Q(priority__result__in=old),
        )
    )
    return first.union(*others).count()


def with_priority(structures: QuerySet[Any]) -> QuerySet[Any]:
    """Adds PRIORITY_COLUMNS: the best evidence, and the priority but for its rank (see priorities/ranks.py)."""
    annotated: QuerySet[Any] = structures.annotate(
        priority_tier=F("priority__tier"),
        **{f"priority_{name}": F(f"priority__result__{name}") for name in _OF_PRIORITY},
        priority_scheme=_scheme_name("priority__result__scheme"),
        evidence=_evidence("risk__result", "screening__result__screening_class"),
    )
    return annotated


def with_priority_as_of(structures: QuerySet[Any], moment: datetime) -> QuerySet[Any]:
    """As `with_priority`, for what `with_results_as_of` gives at that moment. Also adds `priority_result_id`."""
    own = OuterRef("structure")
    # As in ranks.in_service: a priority is withdrawn, and leaves no row to say when.
    standing = {"pgh_obj_id": own, "decommissioned": False}
    unretired = Q(retired_on=None) | Q(retired_on__gt=timezone.localdate(moment))
    in_service = Exists(as_stood(Structure, moment).filter(unretired, pgh_obj_id=own)) & (
        Exists(as_stood(Dam, moment).filter(**standing))
        | Exists(as_stood(CoastalWork, moment).filter(**standing))
    )
    earlier = PriorityResult.objects.filter(in_service, structure=OuterRef("pk"), created_at__lte=moment)
    latest = earlier.annotate(scheme_name=_scheme_name("scheme")).order_by("-id")
    sources = {"result_id": "id", "scheme": "scheme_name"} | {name: name for name in ("tier", *_OF_PRIORITY)}
    annotated: QuerySet[Any] = structures.annotate(
        **{f"priority_{name}": Subquery(latest.values(source)[:1]) for name, source in sources.items()},
        evidence=_evidence("assessment_id", "screening_class"),
    )
    return annotated


def _scheme_name(scheme: str) -> Case:
    """As a PriorityScheme prints itself."""
    name = Concat(f"{scheme}__name", Value(" ("), f"{scheme}__version", Value(")"), output_field=TextField())
    return Case(When(**{f"{scheme}__isnull": False}, then=name))


def _evidence(assessment: str, screening_class: str) -> Case:
    return Case(
        When(**{f"{assessment}__isnull": False}, then=Value(Evidence.MODELLED.value)),
        When(**{f"{screening_class}__isnull": False}, then=Value(Evidence.SCREENING.value)),
        default=Value(Evidence.REGISTER.value),
    )


def with_upkeep_flags(structures: QuerySet[Any]) -> QuerySet[Any]:
    """Adds `poor_or_worse` and `inspection_overdue`. Each is null where it cannot be told, and never false."""
    overdue = inspection_overdue(timezone.localdate())
    annotated: QuerySet[Any] = structures.annotate(
        poor_or_worse=Case(When(condition__in=POOR_OR_WORSE, then=True), When(~Q(condition=""), then=False)),
        inspection_overdue=Case(
            When(overdue, then=True),
            When(last_inspection_on__isnull=False, inspection_interval_years__isnull=False, then=False),
        ),
    )
    return annotated


def with_results_as_of(structures: QuerySet[Any], moment: datetime) -> QuerySet[Any]:
    """As `with_results`, for the structures that existed at `moment` and the results that were current then.

    Also adds `screening_result_id` and `assessment_id`.
    The three columns of staleness, like the structure's own, are today's.
    """
    own = OuterRef("structure")
    dam = as_stood(Dam, moment).filter(pgh_obj_id=own)
    work = as_stood(CoastalWork, moment).filter(pgh_obj_id=own, work_type=WorkType.BREAKWATER)
    sections = as_stood(Section, moment).filter(work_id=own)
    # A result is withdrawn, and leaves no row to say when, once there is nothing more to screen or to assess.
    screened = Exists(dam.filter(decommissioned=False)) | Exists(work.filter(decommissioned=False))
    modelled = Exists(as_stood(FailureMode, moment).filter(dam_id=own)) | (
        Exists(work)
        & Exists(sections)
        & (Exists(work.filter(climate__isnull=False)) | ~Exists(sections.filter(climate__isnull=True)))
    )

    def then(model: Any, stood: Any, column: str) -> Subquery:
        earlier = model.objects.filter(stood, structure=OuterRef("pk"), created_at__lte=moment)
        return Subquery(earlier.order_by("-id").values(column)[:1])

    annotated: QuerySet[Any] = with_results(structures.filter(created_at__lte=moment)).annotate(
        screening_result_id=then(ScreeningResult, screened, "id"),
        assessment_id=then(Assessment, modelled, "id"),
        screening_status=then(ScreeningResult, screened, "status"),
        screening_probability=then(ScreeningResult, screened, "probability"),
        screening_class=then(ScreeningResult, screened, "screening_class"),
        failure_probability=then(Assessment, modelled, "failure_probability"),
        lives_per_year=then(Assessment, modelled, "lives_per_year"),
        economic_per_year=then(Assessment, modelled, "economic_per_year"),
        tolerability=then(Assessment, modelled, "tolerability"),
        coverage=then(Assessment, modelled, "coverage"),
        left_out=then(Assessment, modelled, "footing__left_out"),
        assessed_at=Greatest(
            then(ScreeningResult, screened, "created_at"), then(Assessment, modelled, "created_at")
        ),
    )
    return annotated


def changed_since(structures: QuerySet[Any], moment: datetime) -> QuerySet[Any]:
    """Those with an edit or a new result at `moment` or later."""
    changed = edited_since(moment)
    for model in (ScreeningResult, PriorityResult, Assessment):
        changed |= Q(pk__in=model.objects.filter(created_at__gte=moment).values("structure"))
    return structures.filter(changed)


def changed_this_month(structures: QuerySet[Any]) -> QuerySet[Any]:
    """Those with a new screening result or assessment since the first of this month.

    A structure's first result of each kind is no change, or a new inventory would count whole.
    """
    start = timezone.make_aware(datetime.combine(timezone.localdate().replace(day=1), time.min))

    def renewed(model: Any) -> Any:
        earlier = model.objects.filter(structure=OuterRef("structure"), id__lt=OuterRef("id"))
        return model.objects.filter(Exists(earlier), created_at__gte=start).order_by().values("structure")

    return structures.filter(pk__in=renewed(ScreeningResult).union(renewed(Assessment), all=True))


def failed_calculation() -> Q:
    """The last screening, priority or assessment ended in an error."""
    return Q(screening__error__gt="") | Q(priority__error__gt="") | Q(risk__error__gt="")


def end_of(day: date) -> datetime:
    """The day's last moment, in the installation's time zone."""
    return timezone.make_aware(datetime.combine(day, time.max))


def plan_is_stale(plan: Plan) -> bool:
    current = CurrentSequence.objects.filter(
        plan=plan,
        error="",
        unapplied_cause__isnull=True,
        result__method_version=riskcalc.METHOD_VERSIONS["plan"],
    )
    modelled = plan.structures().filter(is_modelled() | Q(risk__isnull=False))
    edits = StaleMark.objects.exclude(source=Mark.RECHECK).exclude(source__startswith=FOR_PRIORITY)
    return (
        not current.exists()
        or plan.marks.exclude(source=Mark.RECHECK).exists()
        or edits.filter(structure__in=modelled).exists()
        or edits.filter(structure__in=plan.parts.values("structure")).exists()  # one may have just left
    )


def _truth(condition: Q) -> Coalesce:
    return Coalesce(ExpressionWrapper(condition, output_field=BooleanField()), False)
