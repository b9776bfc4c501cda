"""Spares each start a fifth of its time.

To check that a trigger's name is free, pgtrigger indexes all the earlier ones again, and we have hundreds.
Here it makes the same checks against indexes that are kept.
"""

from functools import cached_property
from typing import Any

from pgtrigger import registry

_INDEXES = ("by_db_table", "pg_function_names")


class _KeptIndexes:
    @cached_property
    def by_db_table(self) -> Any:
        return super().by_db_table  # type: ignore[misc]

    @cached_property
    def pg_function_names(self) -> Any:
        return super().pg_function_names  # type: ignore[misc]

    def __setitem__(self, uri: str, entry: tuple[Any, Any]) -> None:
        super().__setitem__(uri, entry)  # type: ignore[misc]
        model, trigger = entry
        self.by_db_table[model._meta.db_table, trigger.name] = trigger
        self.pg_function_names.add(trigger.get_pgid(model))

    def __delitem__(self, uri: str) -> None:
        super().__delitem__(uri)  # type: ignore[misc]
        for name in _INDEXES:
            vars(self).pop(name, None)


def keep_indexes() -> None:
    """Call it before any model loads. It leaves alone a version of pgtrigger that works otherwise."""
    entries: Any = getattr(registry, "_registry", None)
    if all(isinstance(getattr(type(entries), name, None), property) for name in _INDEXES):
        registry._registry = type("Registry", (_KeptIndexes, type(entries)), {})(entries)
