"""A sheet is a digest of each box of a form and of its tables' rows. It goes with the form, to say what was shown."""

import hashlib
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

from django import forms
from django.core import signing
from django.core.exceptions import ValidationError
from django.forms.formsets import DELETION_FIELD_NAME

from portfolio.inventory.form_rows import tables_of

# A box's name gives its digest. A table's name, which ends in a hyphen, gives a sheet for each row's key.
Sheet = dict[str, Any]

_SALT = "merging"


def token_of(form: forms.BaseForm, tables: Iterable[Any] = ()) -> str:
    return signing.Signer(salt=_SALT).sign_object(sheet_of(form, tables), compress=True)


def sheet_in(token: str) -> Sheet:
    """Empty if it cannot be read, so that every difference is asked about."""
    try:
        sheet: Sheet = signing.Signer(salt=_SALT).unsign_object(token)
    except signing.BadSignature:
        return {}
    return sheet


def sheet_of(form: forms.BaseForm, tables: Iterable[Any]) -> Sheet:
    sheet: Sheet = {name: stored_digest(form, name) for name in boxes_of(form)}
    for table in tables:
        rows = {key_of(table, row): sheet_of(row, tables_of(row)) for row in table.initial_forms}
        sheet[table_name(form, table)] = rows
    return sheet


def boxes_of(form: forms.BaseForm) -> Iterator[str]:
    for name, field in form.fields.items():
        if not (field.disabled or field.widget.is_hidden or name == DELETION_FIELD_NAME):
            yield name


def table_name(form: forms.BaseForm, table: Any) -> str:
    return f"{table.prefix.removeprefix(form.add_prefix(''))}-"


def key_box(table: Any) -> str:
    """The hidden box that tells which stored row a row is."""
    return str(table.model._meta.pk.name) if hasattr(table, "model") else "key"


def key_of(table: Any, row: Any) -> str:
    return str(row.instance.pk if hasattr(table, "model") else row.initial["key"])


def stored_value(form: forms.BaseForm, name: str) -> Any:
    return form.get_initial_for_field(form.fields[name], name)


def stored_digest(form: forms.BaseForm, name: str) -> str:
    field, value = form.fields[name], stored_value(form, name)
    return _digest(_chosen(field.prepare_value(value)) if isinstance(field, forms.ChoiceField) else value)


def typed_digest(field: forms.Field, data: Any, html_name: str) -> str:
    typed = field.widget.value_from_datadict(data, {}, html_name)
    if isinstance(field, forms.ChoiceField):
        return _digest(_chosen(typed))
    try:
        return _digest(field.to_python(typed))
    except ValidationError:
        return "unreadable"


def _chosen(value: Any) -> list[str]:
    values = value if isinstance(value, list | tuple) else [value]
    return sorted(str(each) for each in values if each not in (None, ""))


def _digest(value: Any) -> str:
    return hashlib.blake2b(repr(_plain(value)).encode(), digest_size=6).hexdigest()


def _plain(value: Any) -> Any:
    """The same for a stored value and for what a browser sends back of it."""
    match value:
        case bool():
            return value or None
        case int() | float():
            return value + 0.0 if abs(value) < 1e300 else str(value)
        case str():
            return "\n".join(value.strip().splitlines()) or None
        case datetime():
            return value.astimezone(UTC).replace(microsecond=0)
        case list() | tuple():
            return [_plain(each) for each in value] or None
        case dict():
            return sorted((key, _plain(each)) for key, each in value.items()) or None
    return value
