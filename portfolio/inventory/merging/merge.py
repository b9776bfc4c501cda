"""Three versions of a form: as it was opened, as it was sent, and as it is stored now."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from django import forms
from django.http import QueryDict
from django.utils.datastructures import MultiValueDict
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from portfolio.inventory.form_rows import Beside, put_beside, tables_of
from portfolio.inventory.merging import sheets
from portfolio.inventory.merging.controls import Controls, stored_controls, stored_text
from portfolio.inventory.merging.sheets import Sheet, boxes_of

_MOST_NAMED = 8


class Clash(NamedTuple):
    prefix: str | None  # of the form or row
    box: str | None
    what: str
    question: str


class Merge:
    """`data` is what was sent, with the stored value wherever only someone else has changed it.

    Where both have, it keeps what was sent, and has a clash. `token` goes back with the form, so that
    saving again settles each clash for what was sent. `form` and `tables` start at the stored values.
    """

    def __init__(
        self, sent: QueryDict, opened: str, form: forms.BaseForm, tables: Iterable[Any] = ()
    ) -> None:
        tables = list(tables)
        self.data = sent.copy()
        self.token = sheets.token_of(form, tables)
        self.clashes: list[Clash] = []
        self._kept: list[str] = []
        if opened != self.token:
            self._merge_form(form, tables, sheets.sheet_in(opened), row_name="")

    @property
    def note(self) -> str:
        if not self._kept:
            return ""
        words = _("Someone else edited this while your form was open. Their changes were kept: %(changes)s.")
        return words % {"changes": _named(self._kept)}

    @property
    def refusal(self) -> str:
        words = _("Nothing was saved yet, because you and someone else both changed: %(changes)s.")
        return words % {"changes": _named(clash.what for clash in self.clashes)} if self.clashes else ""

    def ask(self, form: forms.BaseForm, tables: Iterable[Any] = ()) -> None:
        """Put each question beside its box, on the forms that are bound to `data`."""
        put_beside([Beside(each.prefix, each.box, each.question) for each in self.clashes], form, tables)

    def _merge_form(self, form: forms.BaseForm, tables: list[Any], opened: Sheet, row_name: str) -> None:
        for name in boxes_of(form):
            self._merge_box(form, name, opened.get(name), row_name)
        for table in tables:
            self._merge_table(table, opened.get(sheets.table_name(form, table), {}))

    def _merge_box(self, form: forms.BaseForm, name: str, opened: str | None, row_name: str) -> None:
        field, html_name = form.fields[name], form.add_prefix(name)
        stored = sheets.stored_digest(form, name)
        if stored in (opened, typed := sheets.typed_digest(field, self.data, html_name)):
            return
        what = ", ".join(filter(None, [row_name, str(form[name].label)]))
        was_absent = opened is None and field.widget.value_omitted_from_data(self.data, {}, html_name)
        if typed == opened or was_absent:
            self._put("", stored_controls(form, name))
            self._kept.append(what)
        else:
            words = _(
                "Someone else has changed this to %(value)s. Save again to replace that with what is here."
            )
            self.clashes.append(Clash(form.prefix, name, what, words % {"value": stored_text(form, name)}))

    def _merge_table(self, table: Any, opened: dict[str, Sheet]) -> None:
        """Its rows are numbered again, so that each stored one has the number that it has in `table`."""
        known, added = self._take_rows(table)
        for row in table.initial_forms:
            key, name = sheets.key_of(table, row), _row_name(table, row)
            if (sent := known.pop(key, None)) is None:
                self._put_stored(row)
                self._kept.append(name)
                continue
            self._put(f"{row.prefix}-", sent)
            if "DELETE" in sent and sheets.sheet_of(row, tables_of(row)) != opened.get(key):
                question = _("Someone else has edited this row. Save again to remove it all the same.")
                self.clashes.append(Clash(row.prefix, None, name, question))
            self._merge_form(row, tables_of(row), opened.get(key, {}), name)
        stored = len(table.initial_forms)
        revived: list[Controls] = []
        for key, sent in known.items():  # someone else has removed these
            if "DELETE" not in sent and _was_edited(table, MultiValueDict(sent), "", opened.get(key, {})):
                question = _(
                    "Someone else has removed this row. Save again to put it back, or remove it here too."
                )
                prefix = table.add_prefix(stored + len(revived))
                self.clashes.append(Clash(prefix, None, _table_name(table), question))
                revived.append(_as_new(table, sent))
            else:
                self._kept.append(_("%(table)s, a row removed") % {"table": _table_name(table)})
        for number, sent in enumerate([*revived, *added], stored):
            self._put(f"{table.add_prefix(number)}-", sent)
        self._count(table, stored, stored + len(revived) + len(added))

    def _take_rows(self, table: Any) -> tuple[dict[str, Controls], list[Controls]]:
        """Out of `data`: the rows that were stored when the form was opened, by key, and the added ones."""
        rows: dict[int, Controls] = {}
        for name in [name for name in self.data if name.startswith(f"{table.prefix}-")]:
            number, _hyphen, box = name.removeprefix(f"{table.prefix}-").partition("-")
            if number.isdecimal() and len(number) < 10:
                rows.setdefault(int(number), {})[box] = self.data.pop(name)
        stored = _number(self.data, f"{table.prefix}-INITIAL_FORMS")
        known, added = {}, []
        for place, row in sorted(rows.items()):
            if place < stored and (key := row.get(sheets.key_box(table), [""])[-1]):
                known[key] = row
            else:
                added.append(row)
        return known, added

    def _put(self, prefix: str, controls: Controls) -> None:
        for name, values in controls.items():
            if values:
                self.data.setlist(prefix + name, values)
            else:
                self.data.pop(prefix + name, None)

    def _put_stored(self, row: forms.BaseForm) -> None:
        for name in row.fields:
            self._put("", stored_controls(row, name))
        for table in tables_of(row):
            for inner in table.initial_forms:
                self._put_stored(inner)
            self._count(table, len(table.initial_forms), len(table.initial_forms))

    def _count(self, table: Any, stored: int, total: int) -> None:
        self._put(f"{table.prefix}-", {"INITIAL_FORMS": [str(stored)], "TOTAL_FORMS": [str(total)]})


def _number(data: Any, name: str) -> int:
    text = data.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 6 else 0


def _inner_tables(blank: forms.BaseForm) -> Iterator[tuple[str, Any]]:
    return ((sheets.table_name(blank, table), table) for table in tables_of(blank))


def _was_edited(table: Any, sent: Any, prefix: str, opened: Sheet) -> bool:
    """Of a row that is no longer stored, so the table's blank row says how to read it."""
    blank = table.empty_form
    if f"{prefix}DELETE" in sent or any(
        sheets.typed_digest(blank.fields[name], sent, prefix + name) != opened.get(name)
        for name in boxes_of(blank)
    ):
        return True
    for name, inner in _inner_tables(blank):
        for number in range(_number(sent, f"{prefix}{name}TOTAL_FORMS")):
            row = f"{prefix}{name}{number}-"
            before = opened.get(name, {}).get(sent.get(row + sheets.key_box(inner)), {})
            if _was_edited(inner, sent, row, before):
                return True
    return False


def _as_new(table: Any, sent: Controls) -> Controls:
    """Without the hidden boxes that tie it, and its own rows, to what is no longer stored."""
    blank = table.empty_form
    ties = {box.name for box in blank.hidden_fields()}
    row = {name: values for name, values in sent.items() if name not in ties}
    for name, inner in _inner_tables(blank):
        inner_ties = {box.name for box in inner.empty_form.hidden_fields()}
        row = {
            box: values
            for box, values in row.items()
            if not (box.startswith(name) and box.rpartition("-")[2] in inner_ties)
        }
        row[f"{name}INITIAL_FORMS"] = ["0"]
    return row


def _table_name(table: Any) -> str:
    return str(capfirst(table.model._meta.verbose_name_plural) if hasattr(table, "model") else _("The table"))


def _row_name(table: Any, row: Any) -> str:
    if not hasattr(table, "model"):
        return sheets.key_of(table, row)
    return f"{capfirst(table.model._meta.verbose_name)} {row.instance}"


def _named(changes: Iterable[str]) -> str:
    names = list(dict.fromkeys(changes))
    return "; ".join(names[:_MOST_NAMED]) + ("…" if names[_MOST_NAMED:] else "")
