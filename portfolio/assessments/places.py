"""From the path of a study's problem to the row and the box that a form has for it."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Model
from django.utils.text import capfirst

import riskcalc
from portfolio.assessments.studies.losses import downstream_of, receptors_of
from portfolio.inventory.errors import Objection
from portfolio.inventory.phrases import translated
from portfolio.inventory.plain_words import place_words
from portfolio.measures.relations import Relations

# By key, the rows of a list, in the order that the study has them.
_ROWS: dict[str, Callable[[Any], Iterable[Model]]] = {
    "storage_curve": lambda dam: dam.storage_points.all(),
    "outlets": lambda dam: [outlet for outlet in dam.outlets.all() if not outlet.planned],
    "floods": lambda dam: dam.floods.all(),
    "earthquakes": lambda dam: dam.earthquakes.all(),
    "pool_levels": lambda dam: dam.pool_levels.all(),
    "failure_modes": lambda dam: dam.failure_modes.all(),
    "steps": lambda mode: mode.steps.all(),
    "experts": lambda step: step.experts.all(),
    "gates": lambda outlet: outlet.logic_gates.all(),
    "events": lambda outlet: outlet.faults.all(),
    "receptors": receptors_of,
    "categories": lambda dam: area.categories.all() if (area := downstream_of(dam)) else [],
    "sections": lambda work: work.sections.all(),
    "sectors": lambda climate: climate.sectors.all(),
    "measures": lambda structure: Relations(structure.measures.all()).pending,
    "changes": lambda measure: measure.changes.all(),
}
# Parts of a study whose keys are columns of the row that holds them, some with a prefix.
_PREFIXES = {
    "weir": "",
    "armour": "",
    "crown_wall": "",
    "simulation": "",
    "breach": "breach_",
    "design_storm": "storm_",
}
_GROUPS = ("fault_tree", "consequences")
_ROW = re.compile(rf"(?:(?:{'|'.join(_GROUPS)})\.)?(\w+)\[(\d+)\]\.?")


def placed(root: Model, problem: riskcalc.Problem, lead: str = "") -> Objection:
    """`root` is the structure or the climate whose study has the problem."""
    row, path, names = root, problem.field, []
    while (found := _ROW.match(path)) and (inner := _row_at(row, found[1], int(found[2]))):
        row, path = inner, path[found.end() :]
        names.append(f"{row._meta.verbose_name} “{row}”")
    column, rest = _column(row, path)
    if column:
        names.append(str(getattr(row._meta.get_field(column), "verbose_name", column)))
    within = [place_words(rest)] if rest else []
    place, message = ", ".join([*names, *within]), translated(problem.message)
    objection = Objection(f"{lead}{problem}")
    objection.row, objection.field = row, column
    objection.beside = ": ".join([*map(capfirst, within), message])
    objection.in_words = lead + ": ".join(filter(None, [place if lead else capfirst(place), message]))
    return objection


def _row_at(owner: Model, key: str, index: int) -> Model | None:
    try:
        return list(_ROWS[key](owner))[index]
    except (KeyError, AttributeError, IndexError):  # a curve's points, which are no rows of a table
        return None


def _column(row: Model, path: str) -> tuple[str | None, str]:
    """The column that the path starts with, if any, and the rest of the path."""
    columns = {field.name for field in row._meta.fields}
    part, dot, inner = path.partition(".")
    local = _PREFIXES.get(part, "") + inner if dot and part in (*_PREFIXES, *_GROUPS) else path
    name, rest = re.fullmatch(r"(\w*)\.?(.*)", local, re.DOTALL).groups()  # type: ignore[union-attr]
    return (name, rest) if name in columns else (None, path)
