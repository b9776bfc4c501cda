"""How a file's measures and scenarios meet those that a structure and its inventory already have."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from portfolio.assessments.studies import options_document
from portfolio.exchange.studies.decided import left_alone, with_decisions
from portfolio.inventory.models import CoastalWork, Dam
from portfolio.measures.applicability import change_kinds
from portfolio.measures.models import PRESENT
from riskcalc import BreakwaterStudy, DamStudy, Problem, StudyError
from riskcalc.errors import quote, refusal
from riskcalc.measures import Change, Measure, PoolCap
from riskcalc.model import plain
from riskcalc.parsing import build
from riskcalc.values import FrozenMap

Changes = tuple[Change, ...]
Study = TypeVar("Study", DamStudy, BreakwaterStudy)


def merge_options(structure: Dam | CoastalWork, study: Study, warnings: list[str]) -> Study:
    """The study with the measures and scenarios that are to be the structure's own, less its inventory's."""
    stored_names = {
        "measures": [row.code for row in structure.measures.all() if not row.is_completed],
        "scenarios": [row.name for row in structure.scenarios.all()],
    }
    kept = [key for key, names in stored_names.items() if names and key not in study.model_fields_set]
    replaced = {row.name for row in structure.scenarios.all() if row.replaces_shared}
    kinds = change_kinds(structure)
    shared_counts = {
        row.name: sum(change.kind in kinds for change in row.changes.all())
        for row in structure.inventory.scenarios.all()
        if row.name not in replaced
    }
    untouched: set[str] = left_alone(structure, study)
    has_receptors = isinstance(study, DamStudy) and bool(study.consequences.receptors)
    must_fit = bool(kept or shared_counts or untouched)
    stored = options_document(structure, has_receptors=has_receptors) if must_fit or replaced else {}
    whole = {name: _parsed(changes) for name, changes in stored.get("scenarios", {}).items()}
    shared = {name: whole[name][:count] for name, count in shared_counts.items()}
    own = {name: whole[name][len(shared.get(name, ())) :] for name in stored_names["scenarios"] if whole}
    if "scenarios" not in kept:
        own = _own_scenarios(study, shared, own, warnings)

    if must_fit:
        scenarios = {name: plain(shared.get(name, ()) + own.get(name, ())) for name in shared | own}
        measures = stored.get("measures", [])
        if "measures" not in kept:
            as_stored = {each["code"]: build(Measure, each) for each in measures if each["code"] in untouched}
            measures = plain(with_decisions(structure, study, as_stored, warnings))
        study = _with_stored(study, {"scenarios": scenarios, "measures": measures})
    study = study.replace(scenarios=FrozenMap(own))

    final_names = {
        "measures": [*untouched, *(measure.code for measure in study.measures)],
        "scenarios": list(own),
    }
    for key, names in stored_names.items():
        if key in kept:
            warnings.append(f"The file gives no {key}, so the stored ones are kept.")
        elif removed := [quote(name) for name in names if name not in final_names[key]]:
            warnings.append(f"These {key} are not in the file, and are removed: {', '.join(removed)}.")
    return study


def _own_scenarios(
    study: Study, shared: Mapping[str, Changes], stored: Mapping[str, Changes], warnings: list[str]
) -> dict[str, Changes]:
    """A downloaded study's scenarios begin with the inventory's changes, which must not apply twice."""
    own = {}
    for name, given in study.scenarios.items():
        changes, first = tuple(map(_as_stored, given)), shared.get(name, ())
        if changes[: len(first)] == first:
            changes = changes[len(first) :]
        else:
            twice = sorted({change.kind for change in changes} & {change.kind for change in first})
            if twice and changes != stored.get(name):
                raise refusal(
                    f"scenarios.{name}",
                    f"The inventory's scenario {quote(name)} already has {' and '.join(twice)}, and the two "
                    "would compound. Begin this scenario with the inventory's changes as they now stand, "
                    "give it another name, or first set the structure's own scenario to replace the inventory's.",
                )
            warnings.append(f"The inventory's changes in the scenario {quote(name)} apply before the file's.")
        if name != PRESENT and (changes or name not in shared or stored.get(name) == ()):
            own[name] = changes
    return own


def _as_stored(change: Change) -> Change:
    """A cap for the whole year has two spellings, and the rows give back the shorter."""
    cap = change.cap_pool_level_m
    if isinstance(cap, PoolCap) and cap.season is None:
        return change.replace(cap_pool_level_m=cap.level_m)
    return change


def _parsed(changes: Sequence[Any]) -> Changes:
    """Unchecked beyond their own arguments: `_with_stored` tries them on the structure."""
    try:
        return tuple(Change.model_validate(change) for change in changes)
    except ValueError as error:
        raise refusal("scenarios", "A stored scenario has an invalid change. Correct it first.") from error


def _with_stored(study: Study, options: dict[str, Any]) -> Study:
    try:
        return build(type(study), study.document() | options)
    except StudyError as error:
        lead = "The file does not fit the stored measures and scenarios."
        raise StudyError(Problem(item.field, f"{lead} {item.message}") for item in error.problems) from None
