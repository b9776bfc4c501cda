"""Citing a page, and answering a flag. Callers check the role, and attribute the edit."""

from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, StaleMark, Structure
from portfolio.safetyfile.citations import CITED, flagged, record_of, successor
from portfolio.safetyfile.model_parts import Part
from portfolio.safetyfile.models import Citation, DocumentVersion, Extraction


def citable(structure: Structure, user: Any) -> QuerySet[DocumentVersion]:
    main_dam = Dam.objects.filter(pk=structure.pk).values("main_dam")
    own = Q(document__structure=structure.pk) | Q(document__structure__in=main_dam)
    return DocumentVersion.objects.visible_to(user).filter(own).select_related("document__structure")


def check_page(version: DocumentVersion, page: int | None) -> None:
    count = Extraction.objects.filter(version=version).values_list("page_count", flat=True).first()
    if page and count is not None and page > count:
        raise Refusal(_("“%(name)s” ends at page %(count)d.") % {"name": version, "count": count})


def cite(
    *, part: Part, version: DocumentVersion, user: Any, page: int | None = None, note: str = ""
) -> Citation:
    where = {name: getattr(part, name) for name in ("structure", "subject", "outlet", "failure_mode")}
    _check(part.structure, version, page, user)
    if Citation.objects.filter(**where, version=version, page=page, note=note).exists():
        raise Refusal(_("This part already cites that page."))
    return Citation.objects.create(
        **where, version=version, page=page, note=note, figures_digest=part.digest()
    )


@transaction.atomic
def move(
    *,
    citation: Citation,
    version: DocumentVersion,
    user: Any,
    page: int | None = None,
    note: str = "",
    digest_before: str | None = None,
) -> None:
    """Say that the figures, as they now are, come from this page.

    `digest_before` is the part's at the start of this transaction. If that has edited the figures, a mark joins
    those of the edit, so that their results name the page. A citation alone makes nothing stale.
    """
    _check(citation.structure, version, page, user)
    part = Part.cited_by(citation)
    digest = part.digest()
    if (version.pk, digest) != (citation.version_id, citation.figures_digest):
        citation.confirmed_at = citation.confirmed_against = None
        citation.confirmed_by = citation.confirmation = ""
    citation.version, citation.page, citation.note = version, page, note
    citation.figures_digest, citation.cited_at = digest, Now()
    citation.save()
    if digest_before not in (None, digest):
        StaleMark.objects.create(
            structure_id=citation.structure_id,
            source=CITED,
            action="cited",
            changes={"citation": record_of(citation), "columns": part.columns()},
            author=user.get_username(),
            via="admin",
        )


@transaction.atomic
def confirm(*, citation: Citation, against: int | None, reason: str, by: str) -> None:
    """`against` is the id of the newer version that the engineer was shown, if there was one."""
    if not reason.strip():
        raise Refusal(_("Say why the figures still hold."))
    held = Citation.objects.select_for_update().filter(pk=citation.pk, version=citation.version_id).first()
    if held is None or not _is_flagged(held):
        raise Refusal(_("These figures are no longer in question."))
    newer = successor(held.version)
    if against != (newer.pk if newer else None):
        raise Refusal(_("The documents changed after you opened this page. Check the figures again."))
    held.confirmed_at, held.confirmed_by = timezone.now(), by
    held.confirmed_against, held.confirmation = newer, reason.strip()
    held.save()


def remove(citation: Citation) -> None:
    if _is_flagged(citation):
        raise Refusal(
            _("These figures are in question. Confirm or update them before removing their source.")
        )
    citation.delete()


def _is_flagged(citation: Citation) -> bool:
    return flagged(Citation.objects.filter(pk=citation.pk)).exists()


def _check(structure: Structure, version: DocumentVersion, page: int | None, user: Any) -> None:
    if not citable(structure, user).filter(pk=version.pk).exists():
        raise Refusal(_("A model can cite only its own structure's documents, or those of its main dam."))
    check_page(version, page)
