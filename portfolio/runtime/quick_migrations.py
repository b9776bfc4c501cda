"""Makes the migrations that are not squashed several times quicker, with the same SQL.

After every operation, Django builds anew each model that is related to the one changed, and nearly all of ours
are related. An operation that only adds something needs no more than its own model to be current.
"""

from functools import partial
from itertools import groupby
from typing import Any

from django.db import connection, migrations
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState
from pgtrigger.migrations import AddTrigger, RemoveTrigger

_STANDING_ALONE = ("axes", "pghistory")
_SELF_CONTAINED = (
    migrations.CreateModel,
    migrations.AddField,
    migrations.AddConstraint,
    migrations.AddIndex,
    migrations.RunSQL,
    AddTrigger,
    RemoveTrigger,
)


class _Rebuilding(Operation):
    """Sets which models the operations that follow rebuild: their own alone, or all that Django would."""

    def __init__(self, *, own_model_only: bool) -> None:
        self.own_model_only = own_model_only

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        if self.own_model_only:
            vars(state)["reload_model"] = partial(_rebuild_one, state)
        elif vars(state).pop("reload_model", None):
            vars(state).pop("apps", None)
            _ = state.apps  # so that the state before the next operation is whole too
            state.is_delayed = False

    def database_forwards(self, *args: Any, **kwargs: Any) -> None:
        pass


def _rebuild_one(state: Any, app_label: str, model_name: str, delay: bool = False) -> None:
    if "apps" in vars(state):
        label = f"{app_label}.{model_name}"
        heirs = {key for key, model in state.models.items() if label in model.bases}
        state.is_delayed = True
        state._reload({(app_label, model_name), *heirs})


def migrate_libraries_first() -> None:
    """Each of their steps in Python builds all the models that there are by then, so they go before ours."""
    executor = MigrationExecutor(connection)
    executor.migrate([leaf for leaf in executor.loader.graph.leaf_nodes() if leaf[0] in _STANDING_ALONE])


def rebuild_less(plan: Any = None, **_: Any) -> None:
    """Receives `pre_migrate`, once for each app."""
    for migration, backwards in plan or ():
        is_ours = type(migration).__module__.startswith("portfolio.")  # the libraries' models stand alone
        is_done = any(isinstance(each, _Rebuilding) for each in migration.operations)
        if is_ours and not (backwards or is_done):
            runs = groupby(migration.operations, lambda each: isinstance(each, _SELF_CONTAINED))
            migration.operations = [
                each
                for is_contained, run in runs
                for each in (_Rebuilding(own_model_only=is_contained), *run)
            ]
