from typing import Any

from django import template

from portfolio.safetyfile.citations import with_documents
from portfolio.safetyfile.models import Citation, Document
from portfolio.safetyfile.sources import Source, sources_of

register = template.Library()


@register.filter
def sources_citing(document: Document, user: Any) -> list[Source]:
    citations = Citation.objects.visible_to(user).filter(version__document=document)
    return sources_of(with_documents(citations).order_by("-version__number", "structure", "subject"), user)
