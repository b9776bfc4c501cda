"""Merging two records of one structure. Nothing is deleted: the twin is retired, with all that it holds."""

from collections.abc import Collection
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.exchange.models import Merger, Origin, Status
from portfolio.exchange.registers.applying import lock_inventory
from portfolio.exchange.registers.stored import MODELS, Stored, load_structures, lock_structures
from portfolio.exchange.registers.values import PLAIN_FIELDS, POSITION, RATING, is_blank, same, value_of
from portfolio.inventory import objections
from portfolio.inventory.acting import require_role, save_whole, write
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, FailureMode, Section, Structure, User
from portfolio.inventory.scoping import Role
from portfolio.safetyfile.models import Finding

_OF_THE_RECORD = ("organisation", "main_dam", "retired_on")
_NEVER_TAKEN = (*_OF_THE_RECORD, "condition_on")  # a rating brings its date
FIELDS = tuple(name for name in (*PLAIN_FIELDS, POSITION) if name not in _NEVER_TAKEN)


class Differing(NamedTuple):
    field: str
    kept: Any
    twin: Any
    is_suggested: bool  # that the twin's value be taken


def check_pair(*, kept: Structure, twin: Structure, user: User) -> None:
    for structure in (kept, twin):
        require_role(structure, user, Role.ADMINISTRATOR)
    if kept.pk == twin.pk or (kept.inventory_id, kept.kind) != (twin.inventory_id, twin.kind):
        raise Refusal(_("A twin is another structure of the same kind, in the same inventory."))
    if merger := Merger.standing().filter(twin__in=[kept.pk, twin.pk]).first():
        raise Refusal(_("%(name)s has already been merged into another.") % {"name": merger.twin})
    if kept.retired_on:
        raise Refusal(_("%(name)s is retired. Keep the record that is in service.") % {"name": kept})


def differences(*, kept: Structure, twin: Structure) -> list[Differing]:
    """The twin's value is suggested where the other has none, or only what an earlier file gave."""
    stored = load_structures(kept.inventory, [kept.pk, twin.pk])
    ours, theirs = stored[kept.pk], stored[twin.pk]
    return [
        Differing(
            name, value_of(ours.values, name), value_of(theirs.values, name), _is_better(theirs, ours, name)
        )
        for name in FIELDS
        if not is_blank(name, theirs.values.get(name))
        and not same(value_of(ours.values, name), value_of(theirs.values, name))
    ]


def _is_better(theirs: Stored, ours: Stored, name: str) -> bool:
    if is_blank(name, ours.values.get(name)):
        return True
    if not ours.is_as_supplied(name) or (ours.modelled and name.endswith("level_m")):
        return False
    return not theirs.is_as_supplied(name) or theirs.origins[name][1] > ours.origins[name][1]


def left_behind(twin: Structure) -> list[tuple[Any, int]]:
    """What stays with the retired twin, where it can be read but is no longer assessed, watched or planned for."""
    held: list[QuerySet[Any]] = [
        FailureMode.objects.filter(dam=twin.pk),
        Section.objects.filter(work=twin.pk),
        twin.measures.all(),
        twin.documents.all(),
        twin.reviews.all(),
        Finding.objects.filter(review__structure=twin),
        twin.registered_modes.all(),
        twin.instruments.all(),
        twin.records.all(),
        twin.outside_studies.all(),
    ]
    return [(rows.model._meta.verbose_name_plural, count) for rows in held if (count := rows.count())]


def merge_twins(
    *, kept: Structure, twin: Structure, user: User, take: Collection[str] | None = None, via: str = "admin"
) -> None:
    """`take` names the fields whose value is to be the twin's. With none given, the suggested ones are."""
    with editing(author=user.get_username(), via=via):
        lock_inventory(kept.inventory)
        lock_structures([kept.pk, twin.pk])
        kept, twin = (MODELS[each.kind].objects.get(pk=each.pk) for each in (kept, twin))
        check_pair(kept=kept, twin=twin, user=user)
        found = differences(kept=kept, twin=twin)
        taken = [row.field for row in found if (row.is_suggested if take is None else row.field in take)]
        faults_before = _faults(kept)
        save_whole(kept, **{column: getattr(twin, column) for name in taken for column in _columns(name)})
        if isinstance(kept, Dam):
            Dam.objects.filter(main_dam=twin.pk).exclude(pk=kept.pk).update(main_dam=kept)
            if kept.main_dam_id == twin.pk:
                write(kept, main_dam=None)
        if faults := [reason for reason in _faults(kept) if reason not in faults_before]:
            raise Refusal(" ".join(faults))
        _join_origins(kept, twin, taken)
        now = timezone.now()
        twin.review_items.filter(status=Status.OPEN).update(
            status=Status.SUPERSEDED, decided_by=user.get_username(), decided_at=now
        )
        if not twin.is_retired:
            write(twin, retired_on=timezone.localdate())
        Merger.objects.filter(kept=twin.pk).update(kept=kept.pk)
        record = {"kept_id": kept.pk, "author": user.get_username(), "merged_at": now}
        Merger.objects.update_or_create(twin_id=twin.pk, defaults=record)


def _faults(structure: Structure) -> list[str]:
    if isinstance(structure, Dam):
        return [*map(str, objections.dam_objections(structure))]
    return objections.study_faults([structure.pk])


def _columns(name: str) -> tuple[str, ...]:
    return {POSITION: ("latitude", "longitude", "geometry"), "condition": RATING}.get(name, (name,))


def _join_origins(kept: Structure, twin: Structure, taken: list[str]) -> None:
    """A value that was kept against a later file's then counts as staff's, and that file does not undo it."""
    if (theirs := Origin.objects.filter(pk=twin.pk).first()) is None:
        return
    ours = Origin.objects.filter(pk=kept.pk).first() or Origin(pk=kept.pk)

    def latest(origin: Origin) -> int:
        return max((by for _value, by in origin.supplied.values()), default=0)

    older, newer = sorted((ours, theirs), key=latest)
    ours.other_cells = older.other_cells | newer.other_cells
    taken = [*taken, *(RATING if "condition" in taken else ())]
    for name, (value, by) in theirs.supplied.items():
        if name not in _OF_THE_RECORD and (name in taken or by > ours.supplied.get(name, (None, 0))[1]):
            ours.supplied[name] = [value, by]
    ours.save()
