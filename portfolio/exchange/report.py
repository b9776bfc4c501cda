"""What an import did or would do, for people and for scripts."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple, dataclass, field, fields
from typing import Any, NamedTuple

from portfolio.exchange.reading.errors import quoted

_MOST_LINES = 30  # of each kind; the JSON document has them all
_MOST_CODES = 20


class Message(NamedTuple):
    """An error or a warning. In a study file there are no rows, and `column` is the field."""

    row: int | None
    column: str | None
    message: str

    def __str__(self) -> str:
        place = [] if self.row is None else [f"row {self.row}"]
        place += [f"column {quoted(self.column)}" if place else self.column] if self.column else []
        return f"{', '.join(place)}: {self.message}" if place else self.message


class Difference(NamedTuple):
    """One value that changes in a stored structure."""

    row: int
    code: str
    field: str
    before: Any
    after: Any

    def __str__(self) -> str:
        before, after = (json.dumps(value, ensure_ascii=False) for value in (self.before, self.after))
        return f"row {self.row}: {self.code}, {self.field}: {before} -> {after}"


@dataclass
class Counts:
    """Each row of a table, and each dam or plan of a study file, is in exactly one of these."""

    created: int = 0
    updated: int = 0
    unchanged: int = 0
    rejected: int = 0
    held: int = 0  # whole rows that wait for review
    passed_over: int = 0  # titles, empty rows, totals and exact repeats

    @property
    def rows(self) -> int:
        return sum(asdict(self).values())

    def __str__(self) -> str:
        return ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in asdict(self).items())


@dataclass
class FileReport:
    name: str
    profile: str | None = None  # None for a study, and for a table that could not be read
    counts: Counts = field(default_factory=Counts)
    errors: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    to_review: int = 0  # new review items
    missing: list[str] = field(default_factory=list)  # codes that were imported before, and are not in it
    codes: set[str] = field(default_factory=set, repr=False)  # all that the table lists
    unlisted: set[str] = field(default_factory=set, repr=False)  # those imported before that it does not
    is_register: bool = False
    import_id: int | None = None
    unusable: bool = False  # the fault is not in single rows, so none can be skipped

    def missing_beside(self, listed: set[str]) -> list[str]:
        """A table of staff's that lacks more than it lists is a correction, and no list of them all."""
        missing = self.unlisted - listed
        return sorted(missing) if self.is_register or len(missing) <= len(listed) else []

    def all_warnings(self) -> list[Message]:
        if not self.missing:
            return self.warnings
        codes = ", ".join(self.missing[:_MOST_CODES]) + (", ..." if self.missing[_MOST_CODES:] else "")
        note = f"Imported earlier but missing from this file, and kept: {len(self.missing):,} ({codes})."
        return [Message(None, None, note), *self.warnings]

    def fail(self, *errors: Message) -> None:
        self.errors += errors
        self.unusable = True

    def document(self) -> dict[str, Any]:
        return {
            "file": self.name,
            "profile": self.profile,
            "rows": self.counts.rows,
            **asdict(self.counts),
            "to_review": self.to_review,
            "missing": self.missing,
            "differences": [difference._asdict() for difference in self.differences],
        }

    def lines(self) -> Iterator[str]:
        if self.unusable:
            yield f"{self.name}: cannot be imported."
        elif self.profile is None:
            created, updated, unchanged, *_ = astuple(self.counts)
            yield f"{self.name}: {created} created, {updated} updated, {unchanged} unchanged."
        else:
            yield f"{self.name}, read as {self.profile}: {self.counts.rows:,} rows = {self.counts}."
        lists: dict[str, Sequence[object]]
        lists = {"error": self.errors, "warning": self.all_warnings(), "change": self.differences}
        for word, messages in lists.items():
            yield from (f"  {word}: {message}" for message in messages[:_MOST_LINES])
            if len(messages) > _MOST_LINES:
                yield f"  ... and {len(messages) - _MOST_LINES:,} more {word}s, which --json lists."
        if self.to_review:
            yield f"  For review in the admin, and not used until then: {self.to_review:,}."


@dataclass
class Report:
    """After a dry run or a refusal, the counts say what would have happened."""

    files: list[FileReport] = field(default_factory=list)
    dry_run: bool = False
    skip_invalid: bool = False
    currency: str | None = None  # the inventory's
    notes: list[str] = field(default_factory=list)  # about the inventory, and no fault of a file's

    @property
    def refused(self) -> bool:
        return any(file.unusable or (file.errors and not self.skip_invalid) for file in self.files)

    @property
    def stored(self) -> bool:
        return not (self.dry_run or self.refused)

    @property
    def counts(self) -> Counts:
        return Counts(*(sum(getattr(file.counts, f.name) for file in self.files) for f in fields(Counts)))

    def document(self) -> dict[str, Any]:
        counts = self.counts
        if self.refused:  # a script must not take these for stored
            counts.created = counts.updated = counts.unchanged = 0
        return {
            **asdict(counts),
            "stored": self.stored,
            "errors": [_entry(file, message) for file in self.files for message in file.errors],
            "warnings": [_entry(file, message) for file in self.files for message in file.all_warnings()],
            "files": [file.document() for file in self.files],
            "currency": self.currency,
            "notes": self.notes,
        }

    def describe(self) -> str:
        lines = [line for file in self.files for line in file.lines()] + self.notes
        if any(file.unusable for file in self.files):
            lines.append("Nothing was stored.")
        elif self.refused:
            lines.append(
                "Nothing was stored. Correct the errors, or store the other rows with --skip-invalid."
            )
        elif self.dry_run:
            lines.append("Nothing was stored: this was a dry run.")
        return "\n".join(lines)


def _entry(file: FileReport, message: Message) -> dict[str, Any]:
    return {"file": file.name, "row": message.row, "column": message.column, "message": message.message}
