"""Importing study files and tables: everything that a page, a task or a command calls.

A page goes through a table step by step:

    register = open_register(path=..., inventory=..., user=...)   # or ReadError; NoProfile has the `table`
    draft = suggest_profile(table); preview(table=table, profile=parse_profile(draft | {"name": ...}))
    save_profile(document=..., inventory=..., author=..., user=...)
    plan = plan_import(register=register, inventory=..., user=...)
    report = apply_import(register=register, inventory=..., author=..., previewed_at=plan.planned_at)
    accept_item(item_id=..., author=..., user=...)
"""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from django.db import connection, transaction

import riskcalc
from portfolio.exchange.currencies import checked_currency, currency_notes
from portfolio.exchange.models import Import
from portfolio.exchange.profiles import ProfileDocument, load_profile, parse_profile, suggest_profile
from portfolio.exchange.profiles.saved import find_profile, save_profile, saved_profiles
from portfolio.exchange.reading import ReadError
from portfolio.exchange.reading.encoding import detect_encoding
from portfolio.exchange.registers.applying import apply_import, plan_import
from portfolio.exchange.registers.opening import NoProfile, Register, open_file
from portfolio.exchange.registers.preview import preview
from portfolio.exchange.registers.rejected import rejected_csv
from portfolio.exchange.registers.review import accept_item, current_values, dismiss_item, origins_of
from portfolio.exchange.report import Counts, FileReport, Message, Report
from portfolio.exchange.studies import store_study
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Inventory, Organisation, User
from portfolio.inventory.services import ensure_inventory, ensure_organisation
from riskcalc.errors import refusal

__all__ = [
    "NoProfile",
    "accept_item",
    "apply_import",
    "current_values",
    "dismiss_item",
    "find_profile",
    "import_files",
    "is_study",
    "open_register",
    "origins_of",
    "parse_profile",
    "plan_import",
    "preview",
    "rejected_csv",
    "save_profile",
    "saved_profiles",
    "suggest_profile",
]

_GEOJSON = re.compile(rb'"type"\s*:\s*"Feature|"features"\s*:')
_STUDY_KIND = re.compile(rb"""\bkind["']?\s*:\s*["']?(dam|breakwater|plan)\b""")

# How the command settles what a message leaves open, by words that only such a message has
_FLAGS = {
    "Give the decimal mark": "The flag is --decimal-mark.",
    "its encoding": "The flag is --encoding.",
    "file's encoding": "The flag is --encoding.",
    "Give the sheet": "The flag is --sheet.",
    "as the sheet": "The flag is --sheet.",
    "Give the CRS": "A profile gives it as crs.",
    "whether the day comes first": "A profile says so as day_first.",
    "No profile fits": "The flag for a profile is --profile.",
    "Choose a profile": "The flag is --profile.",
    "The study is valued in": "The flag for a new inventory's currency is --currency.",
}


def open_register(
    *,
    path: Path,
    inventory: Inventory | None,
    name: str | None = None,
    profile: ProfileDocument | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    user: User | None = None,
) -> Register:
    """Read a table and, unless it is given, detect its profile. `name` is an upload's original name."""
    return open_file(
        path,
        name=_printable(name or path.name),
        profile=profile,
        saved=[] if profile else saved_profiles(inventory=inventory, user=user),
        sheet=sheet,
        encoding=encoding,
        decimal_mark=decimal_mark,
    )


def import_files(
    *,
    paths: Sequence[Path],
    inventory_code: str,
    organisation_code: str | None = None,
    profile: str | None = None,
    dry_run: bool = False,
    skip_invalid: bool = False,
    author: str,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    currency: str | None = None,
) -> Report:
    """Import local files in turn, all or none, with no limit on access. The inventory is created if it is new.

    `profile` is a profile's name, or the path of its file. `currency` is a new inventory's, and must be a stored one's.
    """
    report = Report(dry_run=dry_run, skip_invalid=skip_invalid)
    chosen = _named_profile(profile) if profile else None
    with editing(author=author, via="import"):
        with connection.cursor() as cursor:  # a new inventory has no row to lock yet
            cursor.execute("SELECT pg_advisory_xact_lock(hashtext('import'), hashtext(%s))", [inventory_code])
        stored = Inventory.objects.filter(code=inventory_code).first()
        named = {} if currency is None else {"currency": checked_currency(currency, stored)}
        inventory = ensure_inventory(code=inventory_code, organisation_code=organisation_code, **named)
        suggested: list[str | None] = []
        organisation = ensure_organisation(code=organisation_code) if organisation_code else None

        def import_table(path: Path) -> FileReport:
            register = open_register(
                path=path,
                inventory=inventory,
                profile=chosen,
                sheet=sheet,
                encoding=encoding,
                decimal_mark=decimal_mark,
            )
            suggested.append(register.profile.currency)
            return apply_import(
                register=register,
                inventory=inventory,
                organisation=organisation,
                author=author,
                skip_invalid=skip_invalid,
                alone=len(paths) == 1,
            ).files[0]

        for path in paths:
            try:
                file = _import_study(path, inventory, organisation) if is_study(path) else import_table(path)
            except ReadError as error:
                file = FileReport(_printable(path.name))
                file.fail(Message(error.row, error.column, error.message))
            file.errors = [_with_flag(error) for error in file.errors] if file.unusable else file.errors
            file.warnings = [_with_flag(each) if each.row is None else each for each in file.warnings]
            report.files.append(file)
        _list_missing_once(report.files)
        report.currency = inventory.currency
        if currency is None and not report.refused:
            report.notes = currency_notes(inventory, is_new=stored is None, suggested=suggested)
        transaction.set_rollback(not report.stored)
    return report


def _named_profile(word: str) -> ProfileDocument:
    """A name has neither a dot nor a slash."""
    return load_profile(Path(word)) if set(word) & set("./\\") else find_profile(name=word)


def is_study(path: Path) -> bool:
    """By its name or, where that leaves it open, by how it starts."""
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml") or not os.path.isfile(path):  # noqa: PTH113 - pathlib raises for a long name
        return suffix in (".yaml", ".yml", ".json")
    with path.open("rb") as stream:
        start = stream.read(1 << 16).replace(b"\0", b"")  # which makes UTF-16 searchable
    if suffix == ".json":
        return not _GEOJSON.search(start)
    return suffix in ("", ".txt") and bool(_STUDY_KIND.search(start))


def _import_study(path: Path, inventory: Inventory, organisation: Organisation | None) -> FileReport:
    report = FileReport(_printable(path.name))
    try:
        study = riskcalc.load_study(path)
        notes = _encoding_notes(path)
        stored = store_study(study=study, inventory=inventory, organisation=organisation)
    except riskcalc.StudyError as error:
        report.fail(*(Message(None, problem.field or None, problem.message) for problem in error.problems))
    else:
        report.counts = Counts(stored.created, stored.updated, stored.unchanged)
        report.warnings = [Message(None, None, warning) for warning in (*notes, *stored.warnings)]
    return report


def _encoding_notes(path: Path) -> list[str]:
    """A study that is not Unicode is read as Windows-1252, which may garble the names that we store."""
    try:
        with path.open("rb") as stream:
            _, notes = detect_encoding(stream, None)
    except ReadError:
        raise refusal("", "The text is neither UTF-8 nor Western European. Save it as UTF-8.") from None
    return ["The file was read as Windows-1252. If a name is misspelt, save it as UTF-8."] if notes else []


def _list_missing_once(files: Sequence[FileReport]) -> None:
    """A register may come in parts, so a structure is missing only if every table lacks it."""
    reported: set[str] = set()
    several = files if files[1:] else ()
    listed = set().union(*(file.codes for file in several))
    for file in several:
        file.missing = [code for code in file.missing_beside(listed) if code not in reported]
        reported.update(file.missing)
        if file.import_id:
            Import.objects.filter(pk=file.import_id).update(missing=file.missing)


def _with_flag(message: Message) -> Message:
    flag = next((flag for words, flag in _FLAGS.items() if words in message.message), None)
    return message._replace(message=f"{message.message} {flag}") if flag else message


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in name)
