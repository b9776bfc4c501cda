"""A plan's study to rows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from django.db.models import Q

from portfolio.assessments.models import (
    JustificationScale,
    Plan,
    PlanConstraint,
    PlanMember,
    PlanStage,
    RequiredTolerable,
    TabulatedMeasure,
    TabulatedOutcome,
)
from portfolio.assessments.studies import plan_study
from portfolio.assessments.studies.plans import SETTING_COLUMNS, TABULATED_COLUMNS
from portfolio.exchange.studies.breakwaters import store_breakwater
from portfolio.exchange.studies.dams import store_dams
from portfolio.exchange.studies.edits import Edits, Wanted, check_values
from portfolio.exchange.studies.limits import currency_problems, guideline_warning, same_limits
from portfolio.exchange.studies.stored import Stored
from portfolio.inventory.bulk import add_dams
from portfolio.inventory.models import Dam, Guideline, Inventory, Organisation, Structure
from portfolio.measures.models import PRESENT, Measure
from riskcalc import BreakwaterStudy, DamStudy, PlanStudy, StudyError
from riskcalc.errors import quote, refusal, refuse_any
from riskcalc.indicators import JUSTIFICATION_LIMITS
from riskcalc.model import plain

_OUTCOME = ("scenario", "measures", "failure_probability", "lives_per_year", "economic_per_year")


def store_plan(study: PlanStudy, inventory: Inventory, organisation: Organisation | None) -> Stored:
    refuse_any(currency_problems(study.currency, inventory))
    if not study.name.strip():
        raise refusal("name", "An inventory knows a plan by its name, so give it one.")
    settings = _settings(study, inventory.plans.filter(name=study.name).first())
    check_values(Plan, Wanted("", settings))

    models = {f"structures[{i}].study": item.study for i, item in enumerate(study.structures) if item.study}
    dams = {path: model for path, model in models.items() if isinstance(model, DamStudy)}
    stored = store_dams(dams, inventory, organisation, in_plan=True)
    for path, model in models.items():
        if isinstance(model, BreakwaterStudy):
            store_breakwater(path, model, inventory, organisation, stored, in_plan=True)
    _add_bare_dams(study, inventory, organisation, stored)
    codes = [item.structure_code for item in study.structures]
    structures = {row.code: row for row in inventory.structures.filter(code__in=codes)}

    warnings = [*_scope_warnings(study, inventory, structures), *_unstored_warnings(study)]
    settings["guideline"] = _guideline(study, inventory, warnings)
    is_theirs = organisation and all(row.organisation_id == organisation.pk for row in structures.values())
    plan, new = inventory.plans.get_or_create(
        name=study.name, defaults=settings | {"organisation": organisation if is_theirs else None}
    )
    if plan.is_retired:
        warnings.append("It is retired, so it is not recomputed.")

    edits = Edits(
        Plan, PlanStage, PlanMember, PlanConstraint, RequiredTolerable, TabulatedMeasure, TabulatedOutcome
    )
    _write_members(edits, plan, [structures[code] for code in codes], warnings, new=new)
    edits.change(plan, Wanted("", settings))
    if study.stages != (PRESENT,) or plan.stages.exists():
        stages = [Wanted(f"stages[{i}]", {"scenario": stage}) for i, stage in enumerate(study.stages)]
        edits.put_in_order(edits.match(PlanStage, plan.stages.all(), stages, key=["scenario"], plan=plan))
    _write_tabulated(edits, plan, study, structures)
    _write_constraints(edits, plan, study, structures)
    edits.save()

    stored.count(new=new, changed=edits.count > 0)
    stored.warnings += [f"Plan {quote(plan.name)}: {warning}" for warning in warnings]
    return stored


def _settings(study: PlanStudy, plan: Plan | None) -> dict[str, Any]:
    """An empty column stands for the study's default, and stays empty while the file asks for no other."""
    settings = {name: plain(getattr(study, name)) for name in SETTING_COLUMNS}
    for name, value in settings.items():
        if getattr(plan or Plan(), name) is None and value == PlanStudy.model_fields[name].default:
            settings[name] = None
    return settings


def _unstored_warnings(study: PlanStudy) -> Iterator[str]:
    scale = JustificationScale.objects.filter(currency=study.currency)
    limits = scale.values_list("very_strong", "strong", "moderate").first()
    if study.justification_limits not in (None, limits or JUSTIFICATION_LIMITS.get(study.currency)):
        yield (
            f"Its justification_limits are not stored: one scale grades every plan in {study.currency}. "
            "A manager can set that under “Justification scales”."
        )
    for item in study.structures:
        for measure in item.measures:
            if isinstance(measure.omit, str):
                yield f"{quote(measure.code)} at {quote(item.code)} is left out, but its reason is not stored."


def _write_constraints(
    edits: Edits, plan: Plan, study: PlanStudy, structures: Mapping[str, Structure]
) -> None:
    """What a downloaded study cannot show stays: all on retired structures, and on measures with a reason."""
    if not study.structures:
        return
    required = [
        Wanted("require_tolerable", {"structure": structures[code]}) for code in study.require_tolerable
    ]
    shown = plan.required_tolerable.filter(
        Q(structure__retired_on__reached=False) | Q(structure__code__in=study.require_tolerable)
    )
    edits.match(RequiredTolerable, shown, required, key=["structure"], plan=plan)

    given = {
        (structures[item.study.code].pk, measure.code): measure
        for item in study.structures
        if item.study
        for measure in item.study.measures
        if not isinstance(measure.omit, str)
    }
    modelled = [structures[item.study.code] for item in study.structures if item.study]
    rows = {(row.structure_id, row.code): row for row in Measure.objects.filter(structure__in=modelled)}
    wanted = [
        Wanted("structures", {"measure": rows[key], "at_step": measure.at_step, "omit": bool(measure.omit)})
        for key, measure in given.items()
        if (measure.at_step or measure.omit) and key in rows and not rows[key].is_completed
    ]
    stored = [
        row
        for row in plan.constraints.select_related("measure__structure")
        if (row.measure.structure_id, row.measure.code) in given
        or (row.measure.structure not in modelled and not row.measure.structure.is_retired)
    ]
    edits.match(PlanConstraint, stored, wanted, key=["measure"], plan=plan)


def _add_bare_dams(
    study: PlanStudy, inventory: Inventory, organisation: Organisation | None, stored: Stored
) -> None:
    """Tabulated results need a structure to belong to. One that is there already is left as it is."""
    codes = {f"structures[{i}]": item.code for i, item in enumerate(study.structures) if item.code}
    known = set(inventory.structures.filter(code__in=codes.values()).values_list("code", flat=True))
    for path, code in codes.items():
        check_values(Dam, Wanted(path, {"code": code}))
        stored.count(new=code not in known, changed=False)
    owner = (organisation or inventory.organisation).pk
    if rows := [(code, owner) for code in codes.values() if code not in known]:
        add_dams(inventory=inventory, columns=["code", "organisation_id"], rows=rows)


def _scope_warnings(
    study: PlanStudy, inventory: Inventory, structures: Mapping[str, Structure]
) -> Iterator[str]:
    if retired := [quote(code) for code, row in structures.items() if row.is_retired]:
        yield f"Retired structures are left out of its sequence: {', '.join(retired)}."
    for scenario in inventory.scenarios.filter(name__in=study.stages):
        if any(item.study and scenario.name not in item.study.scenarios for item in study.structures):
            yield f"Structures with no scenario {quote(scenario.name)} of their own take the inventory's."


def _guideline(study: PlanStudy, inventory: Inventory, warnings: list[str]) -> Guideline | None:
    if study.guideline is None:
        return None
    for row in (*Guideline.objects.filter(code=study.guideline.code), inventory.guideline):
        if same_limits(study.guideline, row):
            return row
    warnings.append(guideline_warning(study.guideline, inventory))
    return inventory.guideline


def _write_tabulated(edits: Edits, plan: Plan, study: PlanStudy, structures: Mapping[str, Structure]) -> None:
    measures: dict[int, list[Any]] = defaultdict(list)
    outcomes: dict[int, list[Any]] = defaultdict(list)
    for measure_row in plan.tabulated_measures.all():
        measures[measure_row.structure_id].append(measure_row)
    for outcome_row in plan.tabulated_outcomes.all():
        outcomes[outcome_row.structure_id].append(outcome_row)

    for index, item in enumerate(study.structures):
        structure = structures[item.structure_code]
        if plan.organisation_id not in (None, structure.organisation_id):
            raise refusal(
                f"structures[{index}]",
                f"The stored plan is one organisation's, and {quote(structure.code)} is another's.",
            )
        owner = {"plan": plan, "structure": structure}
        wanted = [
            Wanted(
                f"structures[{index}].measures[{number}]",
                {name: plain(getattr(measure, name)) for name in TABULATED_COLUMNS}
                | {"omit": bool(measure.omit)},
            )
            for number, measure in enumerate(item.measures)
        ]
        rows = edits.match(TabulatedMeasure, measures.pop(structure.pk, []), wanted, key=["code"], **owner)
        edits.put_in_order(rows)
        wanted = [
            Wanted(f"structures[{index}].outcomes[{number}]", dict(zip(_OUTCOME, plain(row), strict=True)))
            for number, row in enumerate(item.outcomes)
        ]
        edits.match(TabulatedOutcome, outcomes.pop(structure.pk, []), wanted, key=_OUTCOME[:2], **owner)

    # A retired structure is in no downloaded study, so its absence from a file says nothing.
    dropped = Structure.objects.filter(pk__in={*measures, *outcomes}, retired_on__reached=False)
    for pk in dropped.values_list("pk", flat=True) if study.structures else ():
        edits.match(TabulatedMeasure, measures[pk], [], key=[])
        edits.match(TabulatedOutcome, outcomes[pk], [], key=[])


def _write_members(
    edits: Edits, plan: Plan, structures: list[Structure], warnings: list[str], *, new: bool
) -> None:
    """A plan that ranks just these structures already keeps its scope, however wide that is."""
    if not structures:
        fate = "covers every structure in its scope" if new else "keeps those that it has"
        warnings.append(f"The file lists no structures, so the plan {fate}.")
        return
    members = list(plan.members.select_related("structure"))
    codes = {structure.code for structure in structures}
    before = {member.structure.code for member in members}
    if not new and before != codes:
        if _ranked_codes(plan) == codes:
            return
        if not members:
            warnings.append("It covered every structure in its scope, and now covers only the file's.")
        elif removed := ", ".join(map(quote, sorted(before - codes))):
            warnings.append(f"These structures are not in the file, and leave the plan: {removed}.")
    wanted = [Wanted("structures", {"structure": structure}) for structure in structures]
    edits.match(PlanMember, members, wanted, key=["structure"], plan=plan)


def _ranked_codes(plan: Plan) -> set[str]:
    try:
        return {item.structure_code for item in plan_study(plan)[0].structures}
    except StudyError:
        return set()  # an invalid plan ranks nothing, and the file may be what mends it
