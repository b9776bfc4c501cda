"""Moving a citation on the form that holds its figures, so that both are one edit."""

from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from portfolio.inventory.admin.refusing import Refused
from portfolio.inventory.errors import Refusal
from portfolio.inventory.extensions import form_panels
from portfolio.inventory.scoping import Role
from portfolio.safetyfile.citation_forms import PageForm
from portfolio.safetyfile.citations import with_documents
from portfolio.safetyfile.citing import move
from portfolio.safetyfile.model_parts import edited_on_form_of
from portfolio.safetyfile.models import Citation
from portfolio.safetyfile.sources import Source, sources_of


class Offer:
    """One citation that the save may move. Only the one that the engineer came for is ticked."""

    def __init__(self, request: Any, source: Source) -> None:
        citation = source.citation
        self.source, self.name = source, f"source-{citation.pk}"
        self.was_asked = request.GET.get("source") == str(citation.pk)
        self.is_ticked = self.name in request.POST if request.method == "POST" else self.was_asked
        # The old version's page says nothing of the new one's.
        kept = {"version": citation.version_id, "page": citation.page, "note": citation.note}
        self.form = PageForm(
            request.POST if self.name in request.POST else None,
            structure=citation.structure,
            user=request.user,
            prefix=self.name,
            initial={"version": source.successor} if source.is_flagged else kept,
        )
        self.digest_before = ""


class SourcesPanel:
    template = "reports/safety_file/_sources_panel.html"

    def __init__(self, request: Any, held: Q) -> None:
        self.user = request.user
        citations = with_documents(Citation.objects.visible_to(request.user, Role.ENGINEER).filter(held))
        offers = (Offer(request, source) for source in sources_of(citations, request.user))
        self.offers = sorted(offers, key=lambda offer: (not offer.is_ticked, not offer.source.is_flagged))
        self._ticked = [offer for offer in self.offers if offer.is_ticked]

    def before_save(self) -> None:
        for offer in self._ticked:
            if not offer.form.is_valid():
                raise Refused([_("%(part)s: correct the source above.") % {"part": offer.source.part}])
            offer.digest_before = offer.source.part.digest()

    def after_save(self) -> None:
        for offer in self._ticked:
            # This very save may have removed its outlet or failure mode.
            if citation := Citation.objects.filter(pk=offer.source.citation.pk).first():
                try:
                    move(
                        citation=citation,
                        user=self.user,
                        digest_before=offer.digest_before,
                        **offer.form.cleaned_data,
                    )
                except Refusal as refusal:
                    raise Refused([str(refusal)]) from refusal


def _panels(request: Any, record: Any) -> list[SourcesPanel]:
    held = edited_on_form_of(record)
    return [] if held is None else [SourcesPanel(request, held)]


form_panels.append(_panels)
