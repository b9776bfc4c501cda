"""File documents in the safety files, check them against their hashes, or export them."""

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any

from portfolio.inventory.errors import Refusal
from portfolio.runtime.commands import text
from portfolio.runtime.output import print_json, stdout_kept_clean

_DETAILS = ("inventory", "structure", "kind", "title", "status", "author", "note")
_DATES = ("issued_on", "approved_on", "in_force_on")


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    add = actions.add_parser("add", help="file one document or many", allow_abbrev=False).add_argument
    add("files", nargs="*", type=Path, metavar="FILE")
    add("--manifest", type=Path, metavar="TABLE", help="one file a row; the flags fill its empty cells")
    add("--inventory", type=text, metavar="CODE")
    add("--structure", type=text, metavar="CODE")
    add("--kind", type=text, help="such as project, hydrology, emergency_plan or other")
    add("--title", type=text, help="that of a document of this kind makes the file its next version")
    add("--date", "--issued-on", dest="issued_on", type=_day, metavar="DATE", help="that the document bears")
    add("--status", choices=["draft", "approved", "in_force", "superseded"], help="in_force by default")
    add("--approved-on", type=_day, metavar="DATE")
    add("--in-force-on", type=_day, metavar="DATE")
    add("--author", type=text)
    add("--note", type=text)
    add("--supersedes", type=int, action="append", metavar="ID", help="another document's version")
    add("--again", action="store_true", help="even if the structure has these bytes already")
    add("--json", action="store_true", help="print the report as one JSON document")
    add = actions.add_parser("verify", help="find missing or altered files", allow_abbrev=False).add_argument
    add("--json", action="store_true", help="print the report as one JSON document")
    add = actions.add_parser("export", help="write a safety file as one zip", allow_abbrev=False).add_argument
    add("--inventory", required=True, type=text, metavar="CODE")
    add("--structure", required=True, type=text, metavar="CODE")
    add("--output", required=True, type=Path, metavar="FILE")


def run(arguments: Namespace) -> int:
    from portfolio.runtime.installation import migrated_database

    if arguments.action == "export":
        with migrated_database():
            return _export(arguments)
    adding = arguments.action == "add"
    if adding:
        _check_usage(arguments)
    with stdout_kept_clean(), migrated_database():
        report = _add(arguments) if adding else _verify()
    for problem in (*report.get("warnings", ()), *report["errors"]):
        where = [f"row {problem['row']}" if problem.get("row") else "", problem.get("file")]
        print(": ".join(filter(None, ["resguardo", *where, problem["message"]])), file=sys.stderr)
    if arguments.json:
        print_json(report)
    else:
        print(*(_lines_of_add(report) if adding else _lines_of_verify(report)), sep="\n")
    return 1 if report["errors"] else 0


def _day(word: str) -> date:
    try:
        return date.fromisoformat(word)
    except ValueError:
        raise ArgumentTypeError(f"{word!r} is not a date such as 2024-03-31") from None


def _check_usage(arguments: Namespace) -> None:
    if bool(arguments.files) == bool(arguments.manifest):
        raise Refusal("Give files, or else --manifest.")
    if arguments.files and not (arguments.inventory and arguments.structure and arguments.kind):
        raise Refusal("Files need --inventory, --structure and --kind.")
    if len(arguments.files) != 1 and (arguments.title or arguments.supersedes):
        raise Refusal("--title and --supersedes are for a single file. A manifest can give each its title.")


def _add(arguments: Namespace) -> dict[str, Any]:
    from portfolio.exchange.documents import Entry, Report, load, read_manifest
    from portfolio.runtime.home import account_name

    given = {name: value for name in (*_DETAILS, *_DATES) if (value := getattr(arguments, name))}
    defaults, report = Entry(**given, supersedes=tuple(arguments.supersedes or ())), Report()
    entries = [replace(defaults, file=path) for path in arguments.files]
    for entry in entries or read_manifest(arguments.manifest, defaults, report):
        load(entry=entry, by=account_name(os.getuid()), report=report, again=arguments.again)
    return asdict(report)


def _verify() -> dict[str, Any]:
    from portfolio.exchange.documents import described
    from portfolio.reports.models import IssuedReport
    from portfolio.reports.pdf.keeping import damaged_reports
    from portfolio.safetyfile import verification
    from portfolio.safetyfile.models import DocumentVersion

    checked, errors = 0, []
    for version in DocumentVersion.objects.select_related("document__structure__inventory").iterator():
        checked += 1
        if (check := verification.check_file(version=version)).fault:
            row = described(version)
            message = (
                f"{row['inventory']}/{row['structure']}: {version.file_name} (“{version}”) is {check.fault}."
                f" It is stored as {version.file.name}. {check.detail}"
            )
            errors.append(row | {"fault": check.fault, "message": message.strip()})
    checked += IssuedReport.objects.count()
    for damage in damaged_reports():
        issued = damage.report
        row = {"report": issued.pk, "inventory": issued.inventory.code, "structure": None}
        if issued.structure:
            row["structure"] = issued.structure.code
        message = f"{damage} It is stored as {issued.stored_as}."
        errors.append(row | {"file_name": issued.file_name, "fault": damage.fault, "message": message})
    return {"checked": checked, "errors": errors, "orphans": verification.orphans()}


def _export(arguments: Namespace) -> int:
    from portfolio.exchange.handover.saving import save_handover

    handover = save_handover(
        inventory_code=arguments.inventory, structure_code=arguments.structure, output=arguments.output
    )
    for entry in handover.damaged:
        print(f"resguardo: {entry.complaint}", file=sys.stderr)
    print(f"Wrote {arguments.output}. Versions: {len(handover.entries)}, damaged: {len(handover.damaged)}.")
    return 1 if handover.damaged else 0


def _lines_of_add(report: dict[str, Any]) -> list[str]:
    line = "{file}: {structure}, “{title}”, version {number} (id {id}), {status}, of {issued_on}"
    return [
        *(f"Filed {line.format(**row)}" for row in report["added"]),
        *(f"Already had {line.format(**row)}" for row in report["unchanged"]),
        f"{len(report['added'])} filed, {len(report['unchanged'])} already there, {len(report['errors'])} failed.",
    ]


def _lines_of_verify(report: dict[str, Any]) -> list[str]:
    return [
        *(
            f"{row['fault'].capitalize()}: {row['structure'] or row['inventory']}, {row['file_name']}"
            for row in report["errors"]
        ),
        *(f"No record, as after an interrupted upload or during one: {name}" for name in report["orphans"]),
        f"{report['checked']} checked, {len(report['errors'])} faulty.",
    ]
