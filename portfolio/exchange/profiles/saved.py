"""The profiles that staff keep in the database."""

import logging
from collections.abc import Mapping
from typing import Any

from django.db.models import Q

from portfolio.exchange.models import Profile
from portfolio.exchange.profiles.document import ProfileDocument
from portfolio.exchange.profiles.library import ProfileError, built_in_profiles, parse_profile
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory, User
from portfolio.inventory.scoping import Role
from riskcalc import Problem
from riskcalc.errors import unknown

logger = logging.getLogger(__name__)


def save_profile(
    *, document: Mapping[str, Any], inventory: Inventory | None, author: str, user: User | None = None
) -> Profile:
    """Add it, or replace the inventory's profile of the same name. Raises ProfileError or another Refusal."""
    name, inventory_id = parse_profile(document).name, inventory.pk if inventory else None
    if user and not user.holds(Role.ENGINEER, inventory_id, None):
        raise Refusal("Only an engineer of the whole inventory can save a profile for it.")
    with editing(author=author, via="admin"):
        profile, is_new = Profile.objects.get_or_create(
            name=name, defaults={"inventory": inventory, "document": dict(document)}
        )
        if (is_new and name in built_in_profiles()) or profile.inventory_id != inventory_id:
            raise ProfileError([Problem("name", "This name is taken. Choose another.")])
        profile.document = dict(document)
        profile.save()
    return profile


def saved_profiles(*, inventory: Inventory | None, user: User | None = None) -> list[ProfileDocument]:
    """Those that are tried on a file for this inventory."""
    profiles = []
    for row in _visible(user).filter(Q(inventory=None) | Q(inventory=inventory)):
        try:
            profiles.append(_parsed(row))
        except ProfileError as error:  # it must not stop other files; choosing it by name shows the fault
            logger.warning("The profile %s is invalid: %s", row.name, error)
    return profiles


def find_profile(*, name: str, user: User | None = None) -> ProfileDocument:
    """A saved profile of any inventory that the user sees, or else a built-in one, which may be the newer."""
    rows = {row.name: row for row in _visible(user)}
    if name in rows:
        return _parsed(rows[name])
    if name not in built_in_profiles():
        raise Refusal(unknown("profile", name, [*built_in_profiles(), *rows]))
    return built_in_profiles()[name]


def _visible(user: User | None) -> Any:
    return Profile.objects.visible_to(user) if user else Profile.objects.all()


def _parsed(row: Profile) -> ProfileDocument:
    return parse_profile(
        row.document | {"name": row.name} if isinstance(row.document, dict) else row.document
    )
