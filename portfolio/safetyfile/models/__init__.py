from portfolio.safetyfile.models.citations import Citation
from portfolio.safetyfile.models.documents import (
    Document,
    DocumentKind,
    DocumentVersion,
    FileCheck,
    VersionStatus,
)
from portfolio.safetyfile.models.instruments import Instrument, Notice, NoticeEmail, Reading
from portfolio.safetyfile.models.modes import RegisteredMode
from portfolio.safetyfile.models.requirements import Requirement
from portfolio.safetyfile.models.reviews import ComponentRating, Finding, FindingStep, Review
from portfolio.safetyfile.models.texts import Extraction, Passage

__all__ = [
    "Citation",
    "ComponentRating",
    "Document",
    "DocumentKind",
    "DocumentVersion",
    "Extraction",
    "FileCheck",
    "Finding",
    "FindingStep",
    "Instrument",
    "Notice",
    "NoticeEmail",
    "Passage",
    "Reading",
    "RegisteredMode",
    "Requirement",
    "Review",
    "VersionStatus",
]
