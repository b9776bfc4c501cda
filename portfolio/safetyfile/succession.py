"""Which version takes the place of which. Callers hold the lock on the structure's documents."""

from collections.abc import Collection

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.selectors import events_of
from portfolio.safetyfile.models import DocumentVersion, VersionStatus


def refuse_if_older(version: DocumentVersion, supersedes: Collection[DocumentVersion]) -> None:
    if newer := newer_than(version, supersedes):
        raise Refusal(
            _("It is older than “%(name)s”, of %(date)s, and cannot take its place.")
            % {"name": newer, "date": newer.issued_on}
        )


def newer_than(version: DocumentVersion, supersedes: Collection[DocumentVersion]) -> DocumentVersion | None:
    """The first later one among those that it would replace, and those that have replaced its document."""
    rivals = DocumentVersion.objects.filter(
        Q(document=version.document_id, status=VersionStatus.IN_FORCE)
        | Q(pk__in=[other.pk for other in supersedes])
        | Q(supersedes__document=version.document_id)
    )
    later = rivals.filter(issued_on__gt=version.issued_on)
    return later.exclude(status=VersionStatus.SUPERSEDED, superseded_by=None).order_by("issued_on").first()


def make_way_for(version: DocumentVersion, supersedes: Collection[DocumentVersion]) -> None:
    named = DocumentVersion.objects.filter(pk__in=[other.pk for other in supersedes])
    if gone := named.filter(status=VersionStatus.SUPERSEDED).first():
        raise Refusal(_("“%(name)s” has already been superseded.") % {"name": gone})
    earlier = Q(issued_on__lt=version.issued_on) | Q(issued_on=version.issued_on, number__lt=version.number)
    own = DocumentVersion.objects.filter(
        earlier | Q(status=VersionStatus.IN_FORCE), document=version.document_id
    )
    (own | named).exclude(pk=version.pk).exclude(status=VersionStatus.SUPERSEDED).update(
        status=VersionStatus.SUPERSEDED, superseded_at=timezone.now(), superseded_by=version
    )


def put_in_order(redated: DocumentVersion) -> list[DocumentVersion]:
    """No version stays superseded by an older one. Returns those whose status changed."""
    versions = DocumentVersion.objects.filter(document__structure=redated.document.structure_id)
    before = dict(versions.values_list("pk", "status"))
    linked = versions.filter(Q(pk=redated.pk) | Q(superseded_by=redated)).order_by("issued_on", "pk")
    for pk in list(linked.values_list("pk", flat=True)):
        version = versions.get(pk=pk)
        if version.superseded_by and version.superseded_by.issued_on < version.issued_on:
            _move_up(version, version.superseded_by)
    return [
        version for version in versions.select_related("document") if version.status != before[version.pk]
    ]


def _move_up(version: DocumentVersion, successor: DocumentVersion) -> None:
    while successor.superseded_by and successor.issued_on < version.issued_on:
        successor = successor.superseded_by
    if successor.issued_on >= version.issued_on:
        version.superseded_by = successor
    elif (status := _status_before(version)) != VersionStatus.IN_FORCE:
        version.status, version.superseded_by, version.superseded_at = status, None, None
    elif newer := newer_than(version, []):
        version.superseded_by = newer
    else:
        make_way_for(version, [successor] if successor.status == VersionStatus.IN_FORCE else [])
        version.status, version.superseded_by, version.superseded_at = status, None, None
    version.save()


def _status_before(version: DocumentVersion) -> str:
    """One that was superseded as it was filed had been filed to be in force."""
    events = events_of(DocumentVersion).filter(pgh_obj_id=version.pk).exclude(status=VersionStatus.SUPERSEDED)
    return str(events.order_by("-pgh_id").values_list("status", flat=True).first() or VersionStatus.IN_FORCE)
