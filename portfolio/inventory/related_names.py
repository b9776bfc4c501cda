"""The names of the records to which edits refer by id."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from django.apps import apps
from django.utils.translation import gettext as _


class RelatedNames:
    """Reads all that `edits` name in a field with one query, when the first of them is asked for."""

    def __init__(self, edits: Iterable[Mapping[str, Any]] = (), reader: Any = None) -> None:
        self._reader = reader
        self._wanted: defaultdict[Any, set[int]] = defaultdict(set)
        self._names: dict[tuple[Any, int], str] = {}
        for edit in edits:
            if changes := edit.get("changes"):
                for field in apps.get_model(edit["source"])._meta.concrete_fields:
                    if field.is_relation:
                        self._wanted[field].update(filter(None, changes.get(field.attname, ())))

    def of(self, field: Any, pk: int) -> str:
        if (field, pk) not in self._names:
            ids = self._wanted.pop(field, set()) | {pk}
            self._names |= {(field, key): name for key, name in self._read(field, ids).items()}
        return self._names[field, pk]

    def _read(self, field: Any, ids: set[int]) -> dict[int, str]:
        rows, absent = field.related_model._default_manager.all(), _("a removed record")
        if (
            field.name == "main_dam"
        ):  # it may be another organisation's, so only a reader's rights can name it
            if self._reader is None:
                return dict.fromkeys(ids, _("another dam"))
            rows, absent = rows.visible_to(self._reader), _("a dam of another organisation")
        name_of = getattr(field.model, "name_in_trail", str)
        found = rows.select_related().in_bulk(ids)  # a name may include its owner's
        return {pk: str(name_of(found[pk])) if pk in found else absent for pk in ids}
