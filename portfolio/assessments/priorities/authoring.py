"""Adding a version of a scheme, and choosing the one in force. Both are for a manager of the whole inventory."""

from datetime import datetime
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from portfolio.assessments.managing import managing, require_manager
from portfolio.assessments.models import AdoptedScheme, PriorityScheme
from portfolio.assessments.priorities.fields import REGISTERS
from portfolio.assessments.priorities.schemes import DEFAULTS, built_in, columns_from, scheme_in_force
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory, User
from portfolio.inventory.numerals import fixed
from portfolio.inventory.selectors import events_of
from riskcalc.errors import refusal
from riskcalc.reading import read_yaml
from screening.priority import BUILT_IN, Scheme, parse_scheme

LONGEST_TEXT = 50_000
LONGEST_NOTE = 2_000
MOST_VALUES = 10_000  # with YAML's aliases spelt out
ADOPTIONS_SHOWN = 20


class NewerVersion(Refusal):
    def __init__(self, latest: PriorityScheme) -> None:
        super().__init__(
            _("%(who)s has meanwhile saved version %(version)s, whose changes yours would not have.")
            % {"who": latest.author, "version": latest.version}
        )
        self.latest = latest


class Choice(NamedTuple):
    """An entry of the audit trail. With no scheme, the inventory went back to the default."""

    scheme: PriorityScheme | None
    author: str
    at: datetime


def checked_definition(text: str) -> Scheme:
    """Raises StudyError, with each problem and its place."""
    if len(text) > LONGEST_TEXT:
        raise refusal("", _("A scheme may have at most %(most)s characters.") % {"most": fixed(LONGEST_TEXT)})
    if _is_too_large(read_yaml(text)):
        raise refusal("", _("A scheme may hold at most %(most)s values.") % {"most": fixed(MOST_VALUES)})
    definition = parse_scheme(text, REGISTERS)
    if PriorityScheme.objects.filter(inventory=None, name__iexact=definition.name).exists():
        raise refusal(
            "name", _("A built-in scheme has this name. Give yours another, since reports cite it.")
        )
    return definition


def _is_too_large(document: Any) -> bool:
    values = [document]
    for value in values:
        if len(values) > MOST_VALUES:
            return True
        values += value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return False


def add_version(
    *,
    inventory: Inventory,
    code: str,
    text: str,
    user: User,
    follows: int | None = None,
    note: str = "",
    via: str = "admin",
) -> PriorityScheme:
    """The next version of the scheme `code`. If the latest has this very text, it is returned and none is added.

    `follows` is the latest version that the author knew of, and 0 for a scheme that is meant to be new.
    """
    require_manager(user, inventory)
    text = text.replace("\r\n", "\n").rstrip() + "\n"
    _check_code(code)
    if len(note) > LONGEST_NOTE:
        raise Refusal(_("The note may have at most %(most)s characters.") % {"most": fixed(LONGEST_NOTE)})
    definition = checked_definition(text)
    with managing(inventory, user, via):
        latest = PriorityScheme.objects.filter(inventory=inventory, code=code).order_by("-version").first()
        if latest and latest.text == text:
            return latest
        if latest and follows == 0:
            raise Refusal(_("This inventory already has a scheme with this code. Choose another."))
        if latest and follows not in (None, latest.version):
            raise NewerVersion(latest)
        if latest and latest.kind != definition.kind:
            raise refusal("kind", _("A version is for the same kind of structure as the one before it."))
        return PriorityScheme.objects.create(
            inventory=inventory,
            code=code,
            version=latest.version + 1 if latest else 1,
            note=note.strip(),
            author=user.get_username(),
            **columns_from(text),
        )


def _check_code(code: str) -> None:
    try:
        PriorityScheme._meta.get_field("code").clean(code, None)
    except ValidationError as error:
        raise Refusal(" ".join(error.messages)) from None
    if code in BUILT_IN:
        raise Refusal(_("A built-in scheme has this code. Choose another."))


def is_default(scheme: PriorityScheme) -> bool:
    return scheme == built_in(DEFAULTS[scheme.kind]).first()


def require_offered(inventory: Inventory, scheme: PriorityScheme) -> None:
    if scheme.inventory_id not in (None, inventory.pk):
        raise Refusal(_("This scheme belongs to another inventory."))


def adopt_scheme(
    *,
    inventory: Inventory,
    scheme: PriorityScheme,
    user: User,
    replaces: int | None = None,
    via: str = "admin",
) -> bool:
    """Put it in force for its kind of structure, and say whether that changed anything.

    `replaces` is the id of the scheme that the manager took to be in force. To adopt the default is to withdraw
    the inventory's choice, so that it follows the default's later versions.
    """
    with managing(inventory, user, via):
        require_offered(inventory, scheme)
        in_force = scheme_in_force(inventory.pk, scheme.kind)
        if in_force == scheme:
            return False
        if replaces not in (None, in_force.pk):
            raise Refusal(
                _("Another scheme has meanwhile been adopted: %(name)s. Compare yours with that one first.")
                % {"name": in_force}
            )
        if is_default(scheme):
            AdoptedScheme.objects.filter(inventory=inventory, kind=scheme.kind).delete()
        else:
            AdoptedScheme.objects.update_or_create(
                inventory=inventory, kind=scheme.kind, defaults={"scheme": scheme}
            )
        return True


def choices_made(inventory: Inventory, kind: str) -> list[Choice]:
    """The latest first."""
    events = events_of(AdoptedScheme).filter(inventory=inventory, kind=kind).select_related("scheme")
    return [
        Choice(
            None if event.pgh_label == "delete" else event.scheme,
            (event.pgh_context or {}).get("author", "?"),
            event.pgh_created_at,
        )
        for event in events.order_by("-pgh_id")[:ADOPTIONS_SHOWN]
    ]
