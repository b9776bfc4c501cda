"""Filing many documents from files on disk. Each stands alone, so a bad one loses no other."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from portfolio.exchange.reading import Parsed, ReadError, Table, dates, read_table, texts
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.safetyfile import documents
from portfolio.safetyfile.models import DocumentKind, DocumentVersion, VersionStatus

DATES = ("issued_on", "approved_on", "in_force_on")
COLUMNS = ("file", "inventory", "structure", "kind", "title", "status", "author", "note", *DATES)


@dataclass(frozen=True)
class Entry:
    file: Path | None = None
    inventory: str = ""
    structure: str = ""
    kind: str = ""
    title: str = ""
    status: str = VersionStatus.IN_FORCE
    author: str = ""
    note: str = ""
    issued_on: date | None = None
    approved_on: date | None = None
    in_force_on: date | None = None
    supersedes: tuple[int, ...] = ()
    row: int | None = None
    problem: str = ""


@dataclass
class Report:
    added: list[dict[str, Any]] = field(default_factory=list)
    unchanged: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[dict[str, Any]] = field(default_factory=list)
    errors: list[dict[str, Any]] = field(default_factory=list)


def read_manifest(path: Path, defaults: Entry, report: Report) -> Iterator[Entry]:
    """Its rows, with `defaults` where a cell is empty. Files are found from the manifest's folder."""
    try:
        table = read_table(path, known_columns=COLUMNS)
        columns = {name: column for name in COLUMNS if (column := table.find(name))}
        unknown = set(table.names) - {column.name for column in columns.values()}
        if unknown or "file" not in columns:
            found = f"the unknown column “{min(unknown)}”" if unknown else "no column “file”"
            raise Refusal(f"{path} has {found}. Its columns may be: {', '.join(COLUMNS)}.")
        parsed: dict[str, Parsed[Any]] = {
            name: dates(column) if name in DATES else texts(column) for name, column in columns.items()
        }
    except ReadError as error:
        raise Refusal(f"{path}: {error}") from error
    parts: list[Table | Parsed[Any]] = [table, *parsed.values()]
    notes: list[tuple[int | None, str]] = [(None, note) for part in parts for note in part.notes]
    notes += [
        (row.row, f"Not read: it was taken for a {row.reason} row.")
        for row in table.skipped
        if any(row.cells)
    ]
    report.warnings += [{"file": str(path), "row": row, "message": note} for row, note in notes]
    problems = {p.row: p.message for part in parts for p in part.problems}
    for index, row in enumerate(table.rows):
        given = {name: value for name, cells in parsed.items() if (value := cells.values[index])}
        if "file" in given:
            given["file"] = path.parent / given["file"]
        yield replace(defaults, **given, row=row, problem=problems.pop(row, ""))
    for unread, problem in problems.items():
        yield Entry(row=unread, problem=problem)


def load(*, entry: Entry, by: str, report: Report, again: bool = False) -> None:
    where = {"file": entry.file and str(entry.file), "row": entry.row}
    try:
        version = _file(entry, by, again)
    except documents.AlreadyFiled as twin:
        report.unchanged.append(where | described(twin.version))
    except Refusal as refusal:
        report.errors.append(where | {"message": str(refusal)})
    except OSError as error:
        report.errors.append(where | {"message": error.strerror or str(error)})
    else:
        report.added.append(where | described(version))
        report.warnings += [where | {"message": message} for message in _remarks(entry, version)]


def described(version: DocumentVersion) -> dict[str, Any]:
    document = version.document
    return {
        "inventory": document.structure.inventory.code,
        "structure": document.structure.code,
        "document": document.pk,
        "kind": document.kind,
        "title": document.title,
        "id": version.pk,
        "number": version.number,
        "status": version.status,
        "issued_on": version.issued_on.isoformat(),
        "file_name": version.file_name,
        "stored_as": version.file.name,
        "size_bytes": version.size_bytes,
        "sha256": version.sha256,
    }


def _file(entry: Entry, by: str, again: bool) -> DocumentVersion:
    if entry.problem:
        raise Refusal(entry.problem)
    missing = [name for name in ("file", "inventory", "structure", "kind") if not getattr(entry, name)]
    if missing or entry.file is None:
        raise Refusal(f"No {missing[0]} is given.")
    for name, known in (("kind", DocumentKind.values), ("status", VersionStatus.values)):
        if getattr(entry, name) not in known:
            raise Refusal(f"There is no {name} {getattr(entry, name)!r}. Choose from: {', '.join(known)}.")
    structure = Structure.objects.filter(inventory__code=entry.inventory, code=entry.structure).first()
    if structure is None:
        raise Refusal(f"There is no structure {entry.structure!r} in an inventory {entry.inventory!r}.")
    # Only a title that was given: each year's folder may hold a "report.pdf", and those are not versions.
    namesakes = list(structure.documents.filter(kind=entry.kind, title=entry.title.strip()))
    if len(namesakes) > 1:
        raise Refusal(f"Several documents have the title {entry.title!r}. Add the version on its page.")
    supersedes = DocumentVersion.objects.in_bulk(entry.supersedes)
    if unknown := set(entry.supersedes) - set(supersedes):
        raise Refusal(f"There is no version with the id {min(unknown)}.")
    details = {name: getattr(entry, name) for name in ("kind", "title", "status", "author", "note", *DATES)}
    with entry.file.open("rb") as stream:
        return documents.add_version(
            structure=structure,
            document=namesakes[0] if namesakes else None,
            stream=stream,
            file_name=entry.file.name,
            supersedes=list(supersedes.values()),
            again=again,
            by=by,
            via="command",
            **details,
        )


def _remarks(entry: Entry, version: DocumentVersion) -> Iterator[str]:
    if entry.issued_on is None:
        yield "No date was given, so it is dated today, and its renewal counts from today."
    if version.status != entry.status:
        yield f"It is older than “{version.superseded_by}”, so it is kept as superseded."
    document = version.document
    if version.status == VersionStatus.IN_FORCE and document.kind in documents.ONE_AT_A_TIME:
        alike = documents.replaceable(document.structure).filter(document__kind=document.kind)
        for other in alike.filter(status=VersionStatus.IN_FORCE).exclude(pk=version.pk):
            yield f"“{other}” (id {other.pk}) is in force too. If one replaces the other, say so on its page."
