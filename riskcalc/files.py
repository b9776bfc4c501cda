"""Study files: loading them, and writing them back."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.dam import DamStudy
from riskcalc.errors import Problem, StudyError, quote, refusal, refuse_any
from riskcalc.parsing import parse_structure, parse_study
from riskcalc.plan import PlanStudy
from riskcalc.reading import NUMBER, read_document

_LONGEST_ONE_LINE_MAPPING = 100


def load_study(path: str | os.PathLike[str]) -> DamStudy | BreakwaterStudy | PlanStudy:
    """Read a YAML or JSON study. The files that a plan names are looked for beside it, and inlined."""
    path = Path(path)
    document = read_document(path)
    if isinstance(document, dict) and document.get("kind") == "plan":
        _inline_studies(document.get("structures"), path.parent)
    return parse_study(document)


def _inline_studies(structures: object, folder: Path) -> None:
    problems: list[Problem] = []
    for index, structure in enumerate(structures if isinstance(structures, list) else ()):
        if isinstance(structure, dict) and isinstance(name := structure.get("study"), str):
            try:
                structure["study"] = _load_structure(folder / name.replace("\\", "/"))
            except StudyError as error:
                problems += (
                    Problem(problem.field, f"{problem.message} (In {quote(name)}.)").within(
                        f"structures[{index}].study"
                    )
                    for problem in error.problems
                )
    refuse_any(problems)


def _load_structure(path: Path) -> DamStudy | BreakwaterStudy:
    # os.path answers False where pathlib would raise, as for a name that is too long.
    if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113
        raise refusal("", f"{str(path)!r} is not a regular file.")
    return parse_structure(read_document(path))


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


def _represent_list(dumper: _Dumper, items: list[Any]) -> yaml.Node:
    is_table = all(
        isinstance(item, list) and not any(isinstance(c, list | dict) for c in item) for item in items
    )
    is_flat = not any(isinstance(item, list | dict) for item in items)
    is_row = any(isinstance(item, int | float) for item in items)
    return dumper.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=is_table or is_flat or is_row)


def _represent_mapping(dumper: _Dumper, mapping: dict[str, Any]) -> yaml.Node:
    is_flat = not any(isinstance(value, list | dict) for value in mapping.values())
    one_line = is_flat and len(str(mapping)) <= _LONGEST_ONE_LINE_MAPPING
    return dumper.represent_mapping("tag:yaml.org,2002:map", mapping, flow_style=one_line)


def _represent_float(dumper: _Dumper, number: float) -> yaml.Node:
    if number.is_integer() and abs(number) < 2**53:
        return dumper.represent_int(int(number))
    return dumper.represent_float(number)


def _represent_text(dumper: _Dumper, text: str) -> yaml.Node:
    # Only double quotes keep every line break, and other programs would take 1e5 for a number.
    needs_quotes = not text.isprintable() or NUMBER.match(text)
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"' if needs_quotes else None)


_Dumper.add_representer(dict, _represent_mapping)
_Dumper.add_representer(list, _represent_list)
_Dumper.add_representer(float, _represent_float)
_Dumper.add_representer(str, _represent_text)


def dump_study(document: Mapping[str, Any]) -> str:
    """A study's document as YAML for people to read, which `load_study` reads back exactly."""
    return yaml.dump(
        _in_usual_order(document),
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        width=sys.maxsize,  # wrapping would split a curve's points in two
    )


def _in_usual_order(document: Mapping[str, Any]) -> dict[str, Any]:
    """A database hands keys back in its own order. An invalid document is written as it is."""
    try:
        return parse_study(document).document()
    except StudyError:
        return dict(document)
