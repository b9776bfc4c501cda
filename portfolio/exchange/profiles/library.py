"""Making profiles from their documents, and those that ship with Resguardo."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from portfolio.exchange.profiles.document import ProfileDocument
from portfolio.exchange.reading.units import split_unit
from portfolio.inventory.errors import Refusal
from riskcalc import Problem, StudyError
from riskcalc.errors import unknown
from riskcalc.model import problems_of
from riskcalc.reading import read_document

_NOT_INHERITED = ("name", "title", "extends")


class ProfileError(Refusal):
    """Each of `problems` has a `field`, such as `columns.height_m.unit`, and a `message`."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(f"The profile cannot be used. {' '.join(map(str, self.problems))}")


def parse_profile(document: Any) -> ProfileDocument:
    try:
        return ProfileDocument.model_validate(_with_inherited(document))
    except ValidationError as error:
        raise ProfileError(problems_of(error, ProfileDocument)) from None


def load_profile(path: Path) -> ProfileDocument:
    try:
        return parse_profile(read_document(path))
    except StudyError as error:
        raise ProfileError(error.problems) from None


@cache
def built_in_profiles() -> dict[str, ProfileDocument]:
    return {name: parse_profile(document) for name, document in _built_in_documents().items()}


@cache
def _built_in_documents() -> dict[str, dict[str, Any]]:
    documents = map(read_document, sorted(Path(__file__).with_name("built_in").glob("*.yaml")))
    return {document["name"]: document for document in documents}


def _with_inherited(document: Any) -> Any:
    if not isinstance(document, Mapping) or document.get("extends") is None:
        return document
    name, known = str(document["extends"]), _built_in_documents()
    if name not in known:
        raise ProfileError([Problem("extends", unknown("built-in profile", name, known))])
    parent = {key: value for key, value in _with_inherited(known[name]).items() if key not in _NOT_INHERITED}
    if document.get("kind") == "dam":  # a profile that is older than this field could not have dropped it
        parent["columns"] = {field: each for field, each in parent["columns"].items() if field != "protects"}
    own = document.get("columns") or {}
    if not isinstance(own, Mapping):
        return {**parent, **document}
    columns = dict(parent["columns"])
    for field, mapping in own.items():
        columns[field] = mapping and _changed(_spelt_out(columns.get(field, {})), _spelt_out(mapping))
    return {**parent, **document, "columns": {field: value for field, value in columns.items() if value}}


def _changed(inherited: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """An inherited unit must not overrule headers that state their own."""
    headers = own.get("headers", [])
    headers = headers if isinstance(headers, list) else [headers]
    if headers and all(split_unit(str(header))[1] for header in headers):
        inherited = {key: value for key, value in inherited.items() if key != "unit"}
    return inherited | own


def _spelt_out(mapping: Any) -> dict[str, Any]:
    return mapping if isinstance(mapping, dict) else {"headers": mapping}
