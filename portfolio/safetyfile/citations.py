"""Which citations are in question. A flag is never stored, so no way of superseding a version can miss it."""

from datetime import datetime
from typing import Any

from django.apps import apps
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from portfolio.safetyfile.model_parts import Part
from portfolio.safetyfile.models import Citation, DocumentVersion, VersionStatus

CITED = "safetyfile.citation"  # the source of a mark that says where an edit's figures come from
_STANDING = [status for status in VersionStatus if status != VersionStatus.SUPERSEDED]


def flagged(citations: QuerySet[Citation]) -> QuerySet[Citation]:
    """Those whose version is superseded or withdrawn, and that no confirmation covers any longer."""
    in_force = DocumentVersion.objects.filter(
        Q(document=OuterRef("version__document")) | Q(document=OuterRef("version__superseded_by__document")),
        status=VersionStatus.IN_FORCE,
    )
    replaced_since = Q(Exists(in_force)) | Q(version__superseded_by__status__in=_STANDING)
    return citations.filter(
        Q(confirmed_at__isnull=True)
        | Q(confirmed_at__lt=F("version__superseded_at"))
        | Q(confirmed_against__status=VersionStatus.SUPERSEDED)
        | Q(replaced_since, confirmed_against__isnull=True),  # it was confirmed while nothing replaced it
        version__status=VersionStatus.SUPERSEDED,
    )


def successor(version: DocumentVersion) -> DocumentVersion | None:
    """What now stands in a superseded version's place, however many have come between."""
    line = [version]
    while (newer := line[-1].superseded_by) and newer not in line:
        if newer.status != VersionStatus.SUPERSEDED:
            return newer
        line.append(newer)
    in_force = DocumentVersion.objects.filter(status=VersionStatus.IN_FORCE)
    return in_force.filter(document__in=[old.document_id for old in line]).order_by("issued_on", "pk").last()


def with_documents(citations: QuerySet[Citation]) -> QuerySet[Citation]:
    return citations.select_related("structure", "outlet", "failure_mode", "version__document")


def is_edited(citation: Citation) -> bool:
    return bool(citation.figures_digest) and citation.figures_digest != Part.cited_by(citation).digest()


def record_of(citation: Citation) -> dict[str, Any]:
    """A citation as results keep it. Their readers may not see a main dam's file, so its titles stay out."""
    version, row = citation.version, citation.outlet or citation.failure_mode
    return {
        "subject": citation.subject,
        "row": row.name if row else "",
        "document": version.document_id,
        "title": version.document.title if version.document.structure_id == citation.structure_id else None,
        "number": version.number,
        "page": citation.page,
    }


def standing_of(structure_id: int) -> list[dict[str, Any]]:
    """What a structure's model rests on now, to be stored with its assessment."""
    citations = Citation.objects.filter(structure=structure_id)
    found = list(with_documents(citations))
    in_question = set(flagged(citations).values_list("pk", flat=True)) if found else set()
    return [record_of(row) | {"flagged": row.pk in in_question, "edited": is_edited(row)} for row in found]


def cited_between(structure_id: int, start: datetime, end: datetime | None) -> list[dict[str, Any]]:
    """The citations made in that time, from the audit trail, since they may have been moved since."""
    events = apps.get_model("safetyfile.CitationEvent").objects.filter(structure=structure_id)
    if end:
        events = events.filter(cited_at__lt=end)
    last = {event.pgh_obj_id: event for event in events.filter(cited_at__gt=start).order_by("pgh_id")}
    records = []
    for event in last.values():
        if event.pgh_label == "delete" and (end is None or event.pgh_created_at < end):
            continue  # taken back
        cited = Citation(
            structure_id=structure_id, subject=event.subject, version_id=event.version_id, page=event.page
        )
        records.append(record_of(cited) | {"row": _last_name(event), "cited_at": event.cited_at})
    return records


def _last_name(event: Any) -> str:
    """Of the event's outlet or failure mode, which may be gone."""
    for model, pk in (("OutletEvent", event.outlet_id), ("FailureModeEvent", event.failure_mode_id)):
        if pk:
            events = apps.get_model("inventory", model).objects.filter(pgh_obj_id=pk).order_by("pgh_id")
            return str(events.values_list("name", flat=True).last() or "")
    return ""
