"""Filing documents and moving them through their life. The admin, the API and the command all come here.

`by` and `via` are for the audit trail. The caller checks the role: an engineer's, or `role_to_change`.
"""

from collections.abc import Collection
from datetime import date
from pathlib import PurePosixPath

from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.db.models import Max, Model, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.inventory.acting import Invalid, require_as_seen
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.languages import english
from portfolio.inventory.models import Structure
from portfolio.inventory.scoping import Role
from portfolio.inventory.stale import nudge
from portfolio.safetyfile import files, succession
from portfolio.safetyfile.models import Document, DocumentKind, DocumentVersion, Extraction, VersionStatus

# A structure has one of these at a time, so a new one most likely replaces the last. Reports pile up.
ONE_AT_A_TIME = {
    DocumentKind.HYDROLOGY,
    DocumentKind.OPERATING_RULES,
    DocumentKind.EMERGENCY_PLAN,
    DocumentKind.RISK_ANALYSIS,
    DocumentKind.XYZT,
}


class AlreadyFiled(Refusal):
    def __init__(self, version: DocumentVersion) -> None:
        super().__init__(
            _("This very file is already in the safety file, as “%(name)s”.") % {"name": version}
        )
        self.version = version


def add_version(
    *,
    structure: Structure,
    stream: files.Stream,
    file_name: str,
    by: str,
    via: str,
    document: Document | None = None,
    kind: str = "",
    title: str = "",
    status: str = VersionStatus.IN_FORCE,
    issued_on: date | None = None,
    approved_on: date | None = None,
    in_force_on: date | None = None,
    author: str = "",
    note: str = "",
    supersedes: Collection[DocumentVersion] = (),
    again: bool = False,
) -> DocumentVersion:
    """File the stream as the next version of `document`, or as a new document of `kind`.

    One that is to be in force, but is older than what it would replace, is kept as superseded by that.
    `supersedes` are versions of other documents. Bytes that the structure has already are refused unless `again`.
    """
    file_name = files.plain_name(file_name)
    if document is None:
        document = Document(structure=structure, kind=kind, title=title.strip() or title_from(file_name))
        _check(document)
    elif document.structure_id != structure.pk:
        raise Refusal(_("That document is another structure's."))
    if issued_on is None:
        with english():
            note = f"{note}\n{_('No date was given, so it bears the day on which it was filed.')}".strip()
    version = DocumentVersion(
        issued_on=issued_on or timezone.localdate(),
        approved_on=approved_on,
        in_force_on=in_force_on,
        status=status,
        author=author,
        note=note,
        file_name=file_name,
        added_by=by,
    )
    _check(version, "document", "number", "file", "size_bytes", "sha256", "added_at")
    _check_dates(version)
    _check_supersedes(structure.pk, status, supersedes)

    with files.measured(stream) as (file, digest):
        version.sha256, version.size_bytes = digest
        if not again:
            _refuse_twin(structure, digest.sha256)
        version.file = name = files.store(file, digest)  # first, so that no record is ever without its file
    try:
        with editing(author=by, via=via):
            _lock(structure.pk)
            if not again:
                _refuse_twin(structure, digest.sha256)
            _record(version, document, supersedes)
            Extraction.objects.create(version=version)
            transaction.on_commit(nudge)
    except Refusal:  # after any other error the commit may have gone through, so the file stays
        files.discard(name)
        raise
    return version


def change_status(
    *,
    version: DocumentVersion,
    status: str,
    by: str,
    via: str,
    on: date | None = None,
    supersedes: Collection[DocumentVersion] = (),
    reason: str = "",
) -> DocumentVersion:
    """Move it forward. To ask for `superseded` is to withdraw it with no successor, which takes a `reason`."""
    structure_id = version.document.structure_id
    _check_supersedes(structure_id, status, supersedes)
    with editing(author=by, via=via):
        _lock(structure_id)
        seen, version = version.status, DocumentVersion.objects.get(pk=version.pk)
        if version.status != seen or status not in next_statuses(version):
            raise Refusal(
                _("“%(name)s” is now “%(status)s”, and cannot take that step.")
                % {"name": version, "status": version.get_status_display()}
            )
        version.status = status
        if status == VersionStatus.APPROVED:
            version.approved_on = on or timezone.localdate()
        elif status == VersionStatus.IN_FORCE:
            version.in_force_on = on or timezone.localdate()
            succession.refuse_if_older(version, supersedes)
        else:
            if not reason.strip():
                raise Refusal(_("Say why it is withdrawn."))
            with english():
                withdrawal = _("Withdrawn by %(user)s: %(reason)s") % {"user": by, "reason": reason.strip()}
            version.note, version.superseded_at = f"{version.note}\n{withdrawal}".strip(), timezone.now()
        _check_dates(version)
        if status == VersionStatus.IN_FORCE:
            succession.make_way_for(version, supersedes)
        version.save()
    return version


def supersede(*, version: DocumentVersion, replaced: DocumentVersion, by: str, via: str) -> None:
    """Say, after the event, that a version in force has replaced another document's."""
    with editing(author=by, via=via):
        _lock(version.document.structure_id)
        version = DocumentVersion.objects.get(pk=version.pk)
        _check_supersedes(version.document.structure_id, version.status, [replaced])
        succession.refuse_if_older(version, [replaced])
        succession.make_way_for(version, [replaced])


def correct(
    *,
    version: DocumentVersion,
    by: str,
    via: str,
    kind: str,
    title: str,
    issued_on: date,
    author: str,
    seen: str | None = None,
    **steps: date | None,
) -> list[DocumentVersion]:
    """Mend what was mistyped; `steps` are `approved_on` and `in_force_on`. The audit trail keeps the old values.

    Returns the versions whose status changed, because the new date puts them in another order.
    """
    with editing(author=by, via=via):
        _lock(version.document.structure_id)
        version = DocumentVersion.objects.get(pk=version.pk)
        document, dated = version.document, version.issued_on
        require_as_seen(seen, version, document)
        document.kind, document.title, version.issued_on, version.author = kind, title, issued_on, author
        version.approved_on = steps.get("approved_on", version.approved_on)
        version.in_force_on = steps.get("in_force_on", version.in_force_on)
        _check(document)
        _check(version)
        _check_dates(version)
        document.save()
        version.save()
        return succession.put_in_order(version) if issued_on != dated else []


def next_statuses(version: DocumentVersion) -> list[VersionStatus]:
    order = list(VersionStatus)
    return order[order.index(VersionStatus(version.status)) + 1 :]


def role_to_change(version: DocumentVersion, status: str) -> Role:
    """Withdrawing what was approved leaves a hole in the legal record, so that is for a manager."""
    leaves_a_hole = status == VersionStatus.SUPERSEDED and version.status != VersionStatus.DRAFT
    return Role.MANAGER if leaves_a_hole else Role.ENGINEER


def replaceable(structure: Structure) -> QuerySet[DocumentVersion]:
    """What a version that comes into force may be said to supersede."""
    standing = DocumentVersion.objects.filter(
        document__structure=structure, status__in=[VersionStatus.APPROVED, VersionStatus.IN_FORCE]
    )
    return standing.select_related("document").order_by("document__kind", "-issued_on", "-pk")


def likely_replaced(structure: Structure, kind: str) -> DocumentVersion | None:
    """The one document in force of a kind that a structure has one of. Among several we do not guess."""
    found = list(replaceable(structure).filter(document__kind=kind, status=VersionStatus.IN_FORCE)[:2])
    return found[0] if kind in ONE_AT_A_TIME and len(found) == 1 else None


def title_from(file_name: str) -> str:
    return PurePosixPath(files.plain_name(file_name)).stem


def _record(version: DocumentVersion, document: Document, supersedes: Collection[DocumentVersion]) -> None:
    if document.pk is None:
        document.save()
    version.document = document
    version.number = (document.versions.aggregate(last=Max("number"))["last"] or 0) + 1
    status = version.status
    newer = succession.newer_than(version, supersedes)
    if status == VersionStatus.SUPERSEDED or (status == VersionStatus.IN_FORCE and newer):
        version.status, version.superseded_by = VersionStatus.SUPERSEDED, newer
        version.superseded_at = timezone.now()
    elif status == VersionStatus.IN_FORCE:
        version.status = VersionStatus.DRAFT  # its forerunners need its id before it can take their place
        version.save()
        succession.make_way_for(version, supersedes)
        version.status = status
    version.save()


def _lock(structure_id: int) -> None:
    """One change at a time to a structure's documents. Not its row's lock, for which editors would wait."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_advisory_xact_lock(hashtextextended(%s, %s))", [Document._meta.db_table, structure_id]
        )


def _refuse_twin(structure: Structure, sha256: str) -> None:
    if twin := DocumentVersion.objects.filter(document__structure=structure, sha256=sha256).first():
        raise AlreadyFiled(twin)


def _check(row: Model, *unset: str) -> None:
    try:
        row.clean_fields(exclude=unset)
    except ValidationError as error:
        raise Invalid(row, error) from error
    if any(isinstance(value, str) and "\0" in value for value in vars(row).values()):
        raise Refusal(_("Text cannot hold a null character."))


def _check_dates(version: DocumentVersion) -> None:
    dates = [day for day in (version.issued_on, version.approved_on, version.in_force_on) if day]
    if max(dates) > timezone.localdate():
        raise Refusal(_("The date %(date)s is in the future.") % {"date": max(dates)})
    if dates != sorted(dates):
        raise Refusal(
            _(
                "A document is dated first, then approved, then in force. These dates are out of order: %(dates)s."
            )
            % {"dates": ", ".join(map(str, dates))}
        )
    if (version.status == VersionStatus.DRAFT and len(dates) > 1) or (
        version.status == VersionStatus.APPROVED and version.in_force_on
    ):
        raise Refusal(_("It has a date for a status that it has not reached."))


def _check_supersedes(structure_id: int, status: str, supersedes: Collection[DocumentVersion]) -> None:
    if supersedes and status != VersionStatus.IN_FORCE:
        raise Refusal(_("Only a version that comes into force can supersede another."))
    if any(other.document.structure_id != structure_id for other in supersedes):
        raise Refusal(_("A document can supersede only those of its own structure."))
