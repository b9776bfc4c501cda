"""Citations as one user may read them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from portfolio.inventory.scoping import Role
from portfolio.safetyfile.citations import flagged, is_edited, successor
from portfolio.safetyfile.model_parts import Part
from portfolio.safetyfile.models import Citation, DocumentVersion, Extraction, VersionStatus


@dataclass
class Source:
    citation: Citation
    user: Any
    is_flagged: bool

    @cached_property
    def part(self) -> Part:
        return Part.cited_by(self.citation)

    @cached_property
    def is_visible(self) -> bool:
        """A main dam's file may be another organisation's."""
        return DocumentVersion.objects.visible_to(self.user).filter(pk=self.citation.version_id).exists()

    @cached_property
    def is_edited(self) -> bool:
        return is_edited(self.citation)

    @property
    def is_superseded(self) -> bool:
        return self.citation.version.status == VersionStatus.SUPERSEDED

    @cached_property
    def successor(self) -> DocumentVersion | None:
        return successor(self.citation.version) if self.is_superseded else None

    @property
    def is_past_the_end(self) -> bool:
        """A page may have been cited before the file's pages were counted."""
        shorter = Extraction.objects.filter(
            version=self.citation.version_id, page_count__lt=self.citation.page or 0
        )
        return shorter.exists()

    @property
    def may_edit(self) -> bool:
        structure = self.citation.structure
        return bool(self.user.holds(Role.ENGINEER, structure.inventory_id, structure.organisation_id))

    @property
    def update_address(self) -> str:
        return self.part.form_address(f"?source={self.citation.pk}")


def sources_of(citations: Iterable[Citation], user: Any) -> list[Source]:
    rows = list(citations)
    found = flagged(Citation.objects.filter(pk__in=[row.pk for row in rows]))
    in_question = set(found.values_list("pk", flat=True))
    return [Source(row, user, row.pk in in_question) for row in rows]
