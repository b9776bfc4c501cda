"""From plain data to a study, or to every reason why not."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.dam import DamStudy
from riskcalc.errors import Problem, StudyError, quote, refusal, unknown
from riskcalc.model import FORMAT, Model, adapter_for, is_absent, problems_of, unknown_key
from riskcalc.plan import PlanStudy, structure_kind

_KINDS = ("dam", "breakwater", "plan")
_Study = TypeVar("_Study", bound=Model)


def parse_study(document: Mapping[str, Any]) -> DamStudy | BreakwaterStudy | PlanStudy:
    """Build the kind of study that the document says it is. Nothing is read from disk."""
    _check_heading(document)
    required = {"format": f"format: {FORMAT}", "kind": "kind: dam (or breakwater, or plan)"}
    missing = [
        Problem(key, f"This is required. A study starts with {line}.")
        for key, line in required.items()
        if document.get(key) is None
    ]
    if missing:
        raise StudyError(missing)
    return parse_plan(document) if document["kind"] == "plan" else parse_structure(document)


def parse_structure(document: Mapping[str, Any]) -> DamStudy | BreakwaterStudy:
    """A dam, unless the document says that it is a breakwater."""
    return parse_breakwater(document) if structure_kind(document) == "breakwater" else parse_dam(document)


def parse_breakwater(document: Mapping[str, Any]) -> BreakwaterStudy:
    """Build a breakwater study. `format` and `kind` may be left out."""
    _check_heading(document, "breakwater")
    return build(BreakwaterStudy, document)


def parse_dam(document: Mapping[str, Any]) -> DamStudy:
    """Build a dam study. `format` and `kind` may be left out."""
    _check_heading(document, "dam")
    return build(DamStudy, document)


def parse_plan(document: Mapping[str, Any]) -> PlanStudy:
    """Build a plan whose studies are inline. `format` and `kind` may be left out."""
    _check_heading(document, "plan")
    structures = document.get("structures")
    for index, structure in enumerate(structures if isinstance(structures, list | tuple) else ()):
        study = structure.get("study") if isinstance(structure, Mapping) else None
        field = f"structures[{index}].study"
        if isinstance(study, str):
            raise refusal(
                field, f"Only a plan read from a file can name another, {quote(study)}. Put it inline."
            )
        if isinstance(study, Mapping):
            try:
                _check_heading(study, structure_kind(study))
            except StudyError as error:
                raise StudyError(problem.within(field) for problem in error.problems) from None
    return build(PlanStudy, document)


def check_draft(document: Mapping[str, Any]) -> tuple[Problem, ...]:
    """The problems of an unfinished dam document, other than that top-level parts are absent."""
    try:
        _check_heading(document, "dam")
    except StudyError as error:
        return error.problems
    fields = DamStudy.model_fields
    parts: dict[str, Any] = {}
    problems: list[Problem] = []
    for key, value in document.items():
        if key not in fields:
            problems.append(Problem(str(key), unknown_key(str(key), DamStudy)))
        elif not is_absent(value):
            try:
                parts[key] = adapter_for(DamStudy, key).validate_python(value)
            except ValidationError as error:
                problems += (problem.within(key) for problem in problems_of(error, DamStudy))
    problems += DamStudy._conflicts(parts)
    if not problems and all(key in parts for key, field in fields.items() if field.is_required()):
        not_entered_yet = tuple(f".{what}" for what in ("outlet", "season") if f"{what}s" not in parts)
        trials = DamStudy.model_construct(**parts)._last_checks()
        problems += (problem for problem in trials if not problem.field.endswith(not_entered_yet))
    return tuple(dict.fromkeys(problems))


def _check_heading(document: object, expected_kind: str | None = None) -> None:
    """Refuse another format or kind by itself, since complaints about its other keys would only mislead."""
    if not isinstance(document, Mapping):
        raise refusal("", f"A study is a mapping of keys to values, not {quote(document)}.")
    version, kind = document.get("format"), document.get("kind")
    if version is not None and (isinstance(version, bool) or version != FORMAT):
        raise refusal("format", f"This release reads format {FORMAT}, not {quote(version)}.")
    if kind is None:
        return
    if kind not in _KINDS:
        raise refusal(
            "kind", unknown("kind of study", kind if isinstance(kind, str) else quote(kind), _KINDS)
        )
    if expected_kind not in (None, kind):
        raise refusal("kind", f"A {expected_kind} is needed here, not a {kind}.")


def build(model: type[_Study], document: Mapping[str, Any]) -> _Study:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise StudyError(problems_of(error, model)) from None
