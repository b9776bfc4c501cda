"""Importing study files and tables."""

from collections.abc import Sequence
from pathlib import Path

from django.db import transaction

import riskcalc
from portfolio.exchange.exports import export_file
from portfolio.exchange.reading import ReadError
from portfolio.exchange.registers import import_table
from portfolio.exchange.report import Counts, FileReport, Message, Report
from portfolio.exchange.studies import store_study
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory, Organisation
from portfolio.inventory.services import ensure_inventory, ensure_organisation

__all__ = ["export_file", "import_files"]


def import_files(
    *,
    paths: Sequence[Path],
    inventory_code: str,
    organisation_code: str | None = None,
    profile: str | None = None,
    dry_run: bool = False,
    skip_invalid: bool = False,
    author: str,
) -> Report:
    """Import these files in turn, all or none. The inventory is created if it is new."""
    if profile not in (None, "resguardo"):
        raise Refusal(f"There is no profile {profile!r}.")
    report = Report(dry_run=dry_run, skip_invalid=skip_invalid)
    with editing(author=author, via="import"):
        inventory = ensure_inventory(code=inventory_code, organisation_code=organisation_code)
        organisation = ensure_organisation(code=organisation_code) if organisation_code else None
        report.files = [_import_file(path, inventory, organisation) for path in paths]
        transaction.set_rollback(not report.stored)
    return report


def _import_file(path: Path, inventory: Inventory, organisation: Organisation | None) -> FileReport:
    report = FileReport(path.name)
    try:
        if not _is_study(path):
            return import_table(path, inventory, organisation)
        stored = store_study(study=riskcalc.load_study(path), inventory=inventory, organisation=organisation)
    except ReadError as error:
        report.fail(Message(error.row, error.column, error.message))
    except riskcalc.StudyError as error:
        report.fail(*(Message(None, problem.field or None, problem.message) for problem in error.problems))
    else:
        report.counts = Counts(stored.created, stored.updated, stored.unchanged)
        report.warnings = [Message(None, None, warning) for warning in stored.warnings]
    return report


def _is_study(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".json" and path.is_file():
        with path.open("rb") as stream:
            return b'"Feature' not in stream.read(1 << 16)
    return suffix in (".yaml", ".yml")
