"""A structure's confirmations and exclusions, from their rows."""

from portfolio.assessments.causes import Reads
from portfolio.assessments.studies.rows import Document
from portfolio.inventory.models import Structure

ANSWER_TABLES = ("confirmations", "exclusions")
ANSWER_SOURCES: Reads = {"inventory.confirmation": None, "inventory.exclusion": None}


def answers_document(structure: Structure) -> Document:
    return {
        "confirmed": {row.code: row.reason for row in structure.confirmations.all()},
        "excluded": {row.subject: row.reason for row in structure.exclusions.all()},
    }
