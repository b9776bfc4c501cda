"""Where later apps add to the inventory's admin, which may not import them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from django.db.models import QuerySet


@dataclass
class AdminExtensions:
    annotations: list[Callable[[QuerySet[Any]], QuerySet[Any]]] = field(default_factory=list)
    first_column: Any = "code"
    columns: list[Any] = field(default_factory=list)
    filters: list[Any] = field(default_factory=list)
    note_templates: list[str] = field(default_factory=list)  # shown above the list
    # Each takes a structure's id after an edit, inside its transaction, and returns the reasons to refuse it.
    model_checks: list[Callable[[int], list[str]]] = field(default_factory=list)


@dataclass
class CoastalAdminExtensions(AdminExtensions):
    climate_checks: list[Callable[[int], list[str]]] = field(default_factory=list)


@dataclass
class DamAdminExtensions(AdminExtensions):
    option_checks: list[Callable[[int], list[str]]] = field(default_factory=list)  # measures and scenarios
    # Each takes a stored scenario and a user, and returns the reasons not to delete or rename it.
    scenario_guards: list[Callable[[Any, Any], list[str]]] = field(default_factory=list)


class FormPanel(Protocol):
    """Controls above a record's form that are saved in its transaction. Either step may raise `Refused`."""

    template: str

    def before_save(self) -> None: ...

    def after_save(self) -> None: ...


form_panels: list[Callable[[Any, Any], Sequence[FormPanel]]] = []  # each takes a request and a stored record
dam_admin = DamAdminExtensions()
coastal_admin = CoastalAdminExtensions()
# Each takes a structure as it is stored and its form's values, and says why some are hard to believe.
value_doubts: list[Callable[[Any, Mapping[str, Any]], dict[str, str]]] = []
