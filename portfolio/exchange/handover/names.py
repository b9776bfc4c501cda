"""Names in the zip. They are short, ASCII and lower case, so they unpack alike on every system."""

import re
from pathlib import PurePosixPath

from portfolio.inventory.search import fold
from portfolio.safetyfile.models import DocumentVersion

_LONGEST = 50


def slug(text: str, otherwise: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", fold(text)).strip("-")[:_LONGEST].rstrip("-") or otherwise


def path_of(version: DocumentVersion) -> str:
    """The numbers in front keep names distinct, and clear of those that Windows reserves, such as CON."""
    document, name = version.document, PurePosixPath(version.file_name)
    has_suffix = re.fullmatch(r"\.[A-Za-z0-9]{1,10}", name.suffix)
    stem, suffix = (name.stem, name.suffix.lower()) if has_suffix else (name.name, "")
    folder = f"documents/{document.kind}/{document.pk}-{slug(document.title, 'document')}"
    return f"{folder}/v{version.number}-{slug(stem, 'file')}{suffix}"
