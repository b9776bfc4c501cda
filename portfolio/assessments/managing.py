"""Acting on a whole inventory in a manager's name."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import PermissionDenied
from django.db import connection
from django.utils.translation import gettext as _

from portfolio.inventory.audit import editing
from portfolio.inventory.models import Inventory, User
from portfolio.inventory.scoping import Role


def manages(user: User, inventory: Inventory) -> bool:
    return user.holds(Role.MANAGER, inventory.pk, None)


def require_manager(user: User, inventory: Inventory) -> None:
    if not manages(user, inventory):
        raise PermissionDenied(_("This takes the role of manager of the whole inventory."))


@contextmanager
def managing(inventory: Inventory, user: User, via: str) -> Iterator[None]:
    """A transaction that waits for any other of these on the same inventory, but not for an import into it."""
    require_manager(user, inventory)
    with editing(author=user.get_username(), via=via):
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended('managing', %s))", [inventory.pk])
        yield
