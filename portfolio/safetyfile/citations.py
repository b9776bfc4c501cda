"""Which citations are in question. A flag is never stored, so no way of superseding a version can miss it."""

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from portfolio.safetyfile.models import Citation, DocumentVersion, VersionStatus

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
