"""A form, its tables' rows and their own rows, and messages for their boxes."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

from django import forms


class Beside(NamedTuple):
    prefix: str | None  # of the form or row
    box: str | None  # None for the whole row
    message: str


def tables_of(row: forms.BaseForm) -> list[Any]:
    return [nested.formset for nested in getattr(row, "nested_formsets", ())]


def forms_of(form: forms.BaseForm, tables: Iterable[Any]) -> Iterator[Any]:
    yield form
    for table in tables:
        for row in table.forms:
            yield from forms_of(row, tables_of(row))


def put_beside(messages: Collection[Beside], form: forms.BaseForm, tables: Iterable[Any] = ()) -> None:
    for each in forms_of(form, tables) if messages else ():
        for prefix, box, message in messages:
            if prefix == each.prefix:
                each.add_error(box, message)
