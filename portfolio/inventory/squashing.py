"""Operations that do the work of many, and build Django's model classes only once.

Released migrations import this module, so it keeps its place and its behaviour.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.operations.base import Operation, OperationCategory
from django.db.migrations.state import ProjectState
from django.db.models import Model
from pgtrigger.migrations import AddTrigger


def operations_of(app_label: str, name: str) -> list[Operation]:
    return list(import_module(f"portfolio.{app_label}.migrations.{name}").Migration.operations)


class CreateTablesAsLeftBy(Operation):
    """Creates the tables, constraints and triggers that an app's first migrations end with.

    Django builds its model classes again after each operation, which takes far longer than the SQL. Here the
    operations change only the description of the models, and the classes are built once. What a migration does
    by RunSQL or RunPython is in no such description, so the squashed migration must repeat it.
    """

    category = OperationCategory.ADDITION

    def __init__(self, migrations: Sequence[tuple[str, str]]) -> None:
        self.migrations = migrations

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        classes = vars(state).pop("apps", None)  # while they are away, no operation builds any
        for migration in self.migrations:
            for operation in operations_of(*migration):
                operation.state_forwards(app_label, state)
        if classes is not None:
            classes.render_multiple([model for (app, _), model in state.models.items() if app == app_label])
            vars(state)["apps"] = classes

    def database_forwards(
        self,
        app_label: str,
        schema_editor: BaseDatabaseSchemaEditor,
        from_state: ProjectState,
        to_state: ProjectState,
    ) -> None:
        for model in _models(app_label, to_state):
            if self.allow_migrate_model(schema_editor.connection.alias, model):
                _create_table(model, schema_editor)
        for trigger in _triggers_of_proxies(app_label, to_state):
            trigger.database_forwards(app_label, schema_editor, from_state, to_state)

    def database_backwards(
        self,
        app_label: str,
        schema_editor: BaseDatabaseSchemaEditor,
        from_state: ProjectState,
        to_state: ProjectState,
    ) -> None:
        for trigger in _triggers_of_proxies(app_label, from_state):
            trigger.database_backwards(app_label, schema_editor, to_state, from_state)
        for model in reversed(_models(app_label, from_state)):
            if self.allow_migrate_model(schema_editor.connection.alias, model):
                schema_editor.delete_model(model)

    def describe(self) -> str:
        return f"Create the tables of {len(self.migrations)} migrations at once"


class Together(Operation):
    """Operations on existing models, none of which needs the classes as another of them leaves them.

    So they add no relation, and no trigger or constraint that names a column which they add too.
    """

    category = OperationCategory.MIXED

    def __init__(self, operations: Sequence[Any]) -> None:
        self.operations = operations

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        classes = vars(state).pop("apps", None)
        for operation in self.operations:
            operation.state_forwards(app_label, state)
        if classes is not None:
            vars(state)["apps"] = classes
            changed = {(app_label, each.model_name.lower()) for each in self.operations}
            state.reload_models(list(changed), delay=True)

    def database_forwards(
        self,
        app_label: str,
        schema_editor: BaseDatabaseSchemaEditor,
        from_state: ProjectState,
        to_state: ProjectState,
    ) -> None:
        for operation in self.operations:
            operation.database_forwards(app_label, schema_editor, from_state, to_state)

    def database_backwards(
        self,
        app_label: str,
        schema_editor: BaseDatabaseSchemaEditor,
        from_state: ProjectState,
        to_state: ProjectState,
    ) -> None:
        for operation in reversed(self.operations):
            operation.database_backwards(app_label, schema_editor, from_state, to_state)

    def describe(self) -> str:
        return f"Apply {len(self.operations)} changes at once"


def _models(app_label: str, state: ProjectState) -> list[type[Model]]:
    return [state.apps.get_model(app, name) for app, name in state.models if app == app_label]


def _create_table(model: type[Model], schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Made along with its table, a constraint whose nulls are not distinct would lose its DEFERRABLE."""
    constraints = model._meta.constraints
    deferrable = [each for each in constraints if getattr(each, "deferrable", None)]
    model._meta.constraints = [each for each in constraints if each not in deferrable]
    schema_editor.create_model(model)
    model._meta.constraints = constraints
    for constraint in deferrable:
        schema_editor.add_constraint(model, constraint)


def _triggers_of_proxies(app_label: str, state: ProjectState) -> list[Operation]:
    """A proxy has no table to bring them along: they go on another app's."""
    return [
        AddTrigger(name, trigger)
        for (app, name), model in state.models.items()
        if app == app_label and model.options.get("proxy")
        for trigger in model.options.get("triggers", ())
    ]
