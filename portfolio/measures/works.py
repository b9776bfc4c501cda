"""Carrying out changes on the rows that a structure's study is built from."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from portfolio.inventory.acting import set_checked
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.measures.applicability import change_kinds
from portfolio.measures.change_text import row_text
from portfolio.measures.models import CHANGE_KINDS, Adjustment, Change, ChangeKind, Measure
from portfolio.measures.wording import label_of, text_of

_OF_A_NEW_OUTLET = (
    "units",
    "sill_level_m",
    "length_m",
    "coefficient",
    "rating",
    "reliability",
    "design_flow_m3s",
)
_PARTS = ("outlet", "failure_mode", "receptor", "season", "section")

Entry = dict[str, Any]  # `kind`, `outlet_id`, `text`, `adjustment`, and `values` as [label, before, after]


def correctable(change: Change) -> tuple[Model, list[str]]:
    """The row and the fields that may turn out otherwise than planned."""
    if change.kind == ChangeKind.ADD_OUTLET and change.outlet:
        return change.outlet, [name for name in _OF_A_NEW_OUTLET if getattr(change.outlet, name) is not None]
    return change, [name for name in CHANGE_KINDS.used[change.kind] if name not in _PARTS]


class Works(ABC):
    """Edits to one structure, which build on each other in memory. Nothing is written until `save`."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.changes: list[Change] = []
        self.edited: dict[Model, dict[str, Any]] = {}  # the values that each row had
        self._adjusting: list[Change] = []
        self._values: list[list[str]] = []

    @abstractmethod
    def _carry_out(self, change: Change, corrections: Mapping[str, Any]) -> bool:
        """Returns false if no field can hold it, so that it has to be kept as an adjustment."""

    def apply(self, change: Change, corrections: Mapping[str, Any]) -> Entry:
        if change.kind not in change_kinds(self.structure):
            raise Refusal(_("“%(kind)s” is not a change that this structure can have.") % {"kind": change})
        if unknown := corrections.keys() - set(correctable(change)[1]):
            words = {"change": change, "names": ", ".join(sorted(unknown))}
            raise Refusal(_("“%(change)s” has no value %(names)s to correct.") % words)
        self._values = []
        if change.kind != ChangeKind.ADD_OUTLET:
            set_checked(change, **corrections)
            for name, error in CHANGE_KINDS.errors(change).items():
                raise Refusal(f"{label_of(change, name)}: {error}")
        if not self._carry_out(change, corrections):
            self._adjusting.append(change)
        self.changes.append(change)
        return {
            "kind": change.kind,
            "outlet_id": change.outlet_id,
            "text": row_text(change),
            "adjustment": change in self._adjusting,
            "values": self._values,
        }

    def set(self, row: Model, **values: Any) -> list[list[str]]:
        """Returns the label, and the values before and after, of those that differ."""
        lines = []
        for name, value in values.items():
            if (old := getattr(row, name)) != value:
                self.edited.setdefault(row, {}).setdefault(name, old)
                set_checked(row, **{name: value})
                lines.append([label_of(row, name), text_of(row, name, old), text_of(row, name, value)])
        self._values = self._values + lines
        return lines

    def save(self, *, since: date) -> None:
        for row, before in self.edited.items():
            row.save(update_fields=list(before))
        for change in self._adjusting:
            measure: Measure | None = change.measure
            adjustment = Adjustment.objects.create(
                structure=self.structure, measure=measure, name=str(measure)[:200], since=since
            )
            arguments = {name: getattr(change, name) for name in CHANGE_KINDS.used[change.kind]}
            adjustment.changes.create(kind=change.kind, **arguments)
