"""The rules for editing a plan, which its form and the API share."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.models import (
    Plan,
    PlanConstraint,
    PlanMember,
    RequiredTolerable,
    TabulatedMeasure,
    TabulatedOutcome,
)
from portfolio.assessments.studies import check_plan
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure, User
from portfolio.inventory.scoping import Role
from portfolio.measures.models import Measure

# The tables whose rows name a structure. Those of one that has left the plan's scope are kept, but not shown.
STRUCTURE_PATHS: dict[Any, str] = {
    PlanMember: "structure",
    PlanConstraint: "measure__structure",
    RequiredTolerable: "structure",
    TabulatedMeasure: "structure",
    TabulatedOutcome: "structure",
}


def in_scope(table: Any) -> Q:
    same_inventory, same_organisation = (
        Q(**{f"{STRUCTURE_PATHS[table]}__{owner}": F(f"plan__{owner}")})
        for owner in ("inventory", "organisation")
    )
    return same_inventory & (same_organisation | Q(plan__organisation=None))


def shown_rows(table: Any, plan: Plan) -> QuerySet[Any]:
    rows: QuerySet[Any] = table.objects.filter(in_scope(table), plan=plan)
    return rows


def departed_rows(plan: Plan) -> list[QuerySet[Any]]:
    return [
        table.objects.filter(plan=plan).exclude(pk__in=shown_rows(table, plan)) for table in STRUCTURE_PATHS
    ]


def forget_departed(plan: Plan) -> None:
    for rows in departed_rows(plan):
        rows.delete()


def measures_of(plan: Plan) -> QuerySet[Measure]:
    """Where a structure has outside results, its own measures are no part of the plan."""
    return Measure.objects.filter(structure__in=plan.structures()).exclude(
        structure__in=plan.tabulated_outcomes.values("structure")
    )


def plan_objections(plan: Plan) -> list[str]:
    """Reasons to refuse an edit, which show once the plan and all its tables are saved."""
    strays = {
        code
        for table, path in STRUCTURE_PATHS.items()
        for code in shown_rows(table, plan)
        .exclude(**{f"{path}__in": plan.structures()})
        .values_list(f"{path}__code", flat=True)
    }
    if strays:
        return [_("This plan does not cover: %(codes)s.") % {"codes": ", ".join(sorted(strays))}]
    if replaced := shown_rows(PlanConstraint, plan).exclude(measure__in=measures_of(plan)).first():
        problem = _("%(code)s has outside results, so fix or leave out its outside measures instead.")
        return [problem % {"code": replaced.measure.structure.code}]
    with_results = plan.tabulated_outcomes.values("structure")
    if unused := shown_rows(TabulatedMeasure, plan).exclude(structure__in=with_results).first():
        return [
            _("%(code)s has an outside measure, but no outside result.") % {"code": unused.structure.code}
        ]
    try:
        check_plan(plan)
    except riskcalc.StudyError as error:
        return [] if plan.is_retired else [str(problem) for problem in error.problems]
    return []


def save_plan(*, plan: Plan, user: User, values: Mapping[str, Any], via: str) -> Plan:
    """Add or edit a plan, or raise having changed nothing. Only what differs is written.

    `values` holds any of its columns, `stages`, `forget_departed`, and the codes of `members` and of
    `require_tolerable`.
    """
    if not user.holds(Role.MANAGER, plan.inventory_id, plan.organisation_id):
        raise PermissionDenied(_("This takes the role of manager over all that the plan covers."))
    columns = dict(values)
    stages, forget = columns.pop("stages", None), columns.pop("forget_departed", False)
    tables = {"members": PlanMember, "require_tolerable": RequiredTolerable}
    listed = {table: columns.pop(key) for key, table in tables.items() if key in columns}
    with editing(author=user.get_username(), via=via):
        if plan.pk:
            plan = Plan.objects.select_for_update(no_key=True).get(pk=plan.pk)
        edited = [name for name, value in columns.items() if getattr(plan, name) != value]
        for name in edited:
            setattr(plan, name, columns[name])
        plan.full_clean()
        plan.save(update_fields=edited if plan.pk else None)
        if forget:
            forget_departed(plan)
        if stages is not None:
            _set_stages(plan, stages)
        for table, codes in listed.items():
            _set_structures(plan, table, codes)
        if reasons := plan_objections(plan):
            raise Refusal(" ".join(reasons))
    return plan


def _set_stages(plan: Plan, scenarios: Sequence[str]) -> None:
    if len(set(scenarios)) < len(scenarios):
        raise Refusal(_("A scenario can be a stage only once."))
    if list(scenarios) != [stage.scenario for stage in plan.stages.all()]:
        plan.stages.all().delete()
        for position, scenario in enumerate(scenarios):
            plan.stages.create(position=position, scenario=scenario)


def _set_structures(plan: Plan, table: Any, codes: Sequence[str]) -> None:
    named = Structure.objects.filter(inventory=plan.inventory_id, code__in=codes)
    if plan.organisation_id is not None:
        named = named.filter(organisation=plan.organisation_id)
    wanted = dict(named.values_list("code", "pk"))
    if strays := set(codes) - set(wanted):  # the same words, whether it is absent or another's
        raise Refusal(_("This plan does not cover: %(codes)s.") % {"codes": ", ".join(sorted(strays))})
    shown_rows(table, plan).exclude(structure__in=wanted.values()).delete()
    kept = set(shown_rows(table, plan).values_list("structure", flat=True))
    table.objects.bulk_create(table(plan=plan, structure_id=pk) for pk in wanted.values() if pk not in kept)
