"""What services share: acting on a structure in a user's name, and refusing what a form would refuse."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, PermissionDenied, ValidationError
from django.db.models import Model
from django.forms import model_to_dict
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Dam, Structure, User
from portfolio.inventory.scoping import Role

M = TypeVar("M", bound=Model)


def lock_row(model: type[Model], pk: Any) -> None:
    """A structure's columns lie in two tables, and plain SQL on its own kind's takes no lock on the other."""
    for table in (Structure, Dam, CoastalWork) if issubclass(model, Structure) else (model,):
        rows = table._base_manager.select_for_update(no_key=True).filter(pk=pk)
        list(rows.order_by().values_list("pk"))


def lack_of(role: Role) -> PermissionDenied:
    return PermissionDenied(_("This takes the role of %(role)s.") % {"role": role.label.lower()})


def require_role(structure: Structure, user: User, role: Role) -> None:
    if not user.holds(role, structure.inventory_id, structure.organisation_id):
        raise lack_of(role)


@contextmanager
def taking_turn(structure: Structure, user: User, role: Role, via: str) -> Iterator[None]:
    """A transaction in the user's name, which waits for any other on the same structure."""
    with editing(author=user.get_username(), via=via):
        lock_row(Structure, structure.pk)
        require_role(Structure.objects.get(pk=structure.pk), user, role)
        yield


def as_stored(row: M) -> M:
    """The row as it is now, after waiting for a turn."""
    if (current := type(row)._default_manager.filter(pk=row.pk).first()) is None:
        raise Refusal(_("This %(thing)s has been deleted.") % {"thing": row._meta.verbose_name})
    return current


class Overtaken(Refusal):
    def __init__(self) -> None:
        super().__init__(_("Someone else saved this at the same moment. Save again, and their edit is kept."))


class Invalid(Refusal):
    """What a row's own validation found."""

    def __init__(self, row: Model, error: ValidationError) -> None:
        self.by_field = {name: " ".join(reasons) for name, reasons in error.message_dict.items()}
        super().__init__(" ".join(_said(row, *each) for each in self.by_field.items()))


def state_of(*rows: Model) -> str:
    return hashlib.sha256(repr([model_to_dict(row) for row in rows]).encode()).hexdigest()


def require_as_seen(seen: str | None, *rows: Model) -> None:
    """A save replaces every value, so it would undo any edit made since `state_of` gave `seen`."""
    if seen and seen != state_of(*rows):
        raise Overtaken


def save_whole(row: M, **values: Any) -> M:
    """Save a new or edited row, if all its fields and constraints allow it."""
    for name, value in values.items():
        setattr(row, name, value.strip() if isinstance(value, str) else value)
    try:
        row.full_clean()
    except ValidationError as error:
        raise Invalid(row, error) from None
    row.save()
    return row


def _said(row: Model, name: str, reason: str) -> str:
    if name == NON_FIELD_ERRORS:
        return reason
    field: Any = row._meta.get_field(name)
    return f"{capfirst(field.verbose_name)}: {reason}"


def checked_day(day: date | None, earliest: date | None = None) -> date:
    today = timezone.localdate()
    day = day or today
    if day > today:
        raise Refusal(_("%(day)s is in the future. Record a step once it has happened.") % {"day": day})
    if earliest and day < earliest:
        raise Refusal(
            _("%(day)s is before the previous step, on %(earliest)s.") % {"day": day, "earliest": earliest}
        )
    return day


def set_checked(row: Model, **values: Any) -> None:
    for name, value in values.items():
        field: Any = row._meta.get_field(name)
        try:
            setattr(row, name, field.clean(value, row))
        except ValidationError as error:
            raise Invalid(row, ValidationError({name: error.messages})) from None


def write(row: Model, **values: Any) -> None:
    set_checked(row, **values)
    row.save(update_fields=list(values))


def checked_reason(text: str) -> str:
    if not text.strip():
        raise Refusal(_("Give a reason."))
    return " ".join(text.split())
