"""From a table and its profile to rows of our values. Nothing here reads the database."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import compress, repeat
from typing import Any, TypeVar

from portfolio.exchange.exports import OUTPUT_COLUMNS
from portfolio.exchange.profiles import TARGETS, ProfileDocument
from portfolio.exchange.profiles.detection import Header
from portfolio.exchange.profiles.suggestions import is_usual_header
from portfolio.exchange.profiles.targets import UPKEEP
from portfolio.exchange.reading import Column, Parsed, Problem, ReadError, Skip, Table, normalise_name, texts
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.reading.table import cell_text
from portfolio.exchange.reading.unit_columns import is_unit_column
from portfolio.exchange.registers import fit, upkeep
from portfolio.exchange.registers.cells import read_field
from portfolio.exchange.registers.keys import LONGEST_CODE, Listed, link_saddle_dams, made_codes
from portfolio.exchange.registers.plausibility import levels_out_of_order
from portfolio.exchange.registers.positions import (
    COORDINATES,
    add_outlines,
    doubt_positions,
    measure_lines,
    read_positions,
)
from portfolio.exchange.registers.rejected import ADDED_COLUMNS
from portfolio.exchange.registers.spillways import read_spillways
from portfolio.exchange.registers.twins import Twins, are_copies
from portfolio.exchange.registers.values import POSITION, UNSTATED, Row, shown
from portfolio.exchange.report import Message

T = TypeVar("T")

_RESULTS = frozenset(map(normalise_name, (*OUTPUT_COLUMNS, *ADDED_COLUMNS)))
_IGNORED = {
    "register": frozenset(map(normalise_name, ADDED_COLUMNS)),
    "staff": _RESULTS - {"evidence"},  # too common a word to be taken for ours
    "export": _RESULTS,
}


@dataclass
class Mapped:
    """Each row of the file is in `rows`, or has an error, or was passed over."""

    rows: list[Row] = field(default_factory=list)
    codes: set[str] = field(default_factory=set)  # of the rejected rows too
    headers: dict[str, str] = field(default_factory=dict)  # by field
    other_headers: tuple[str, ...] = ()  # of `Row.other_cells`
    passed_over: int = 0
    errors: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def other_columns(self, row: Row) -> dict[str, str]:
        return dict(compress(zip(self.other_headers, row.other_cells, strict=True), row.other_cells))

    def now_fields(self, row: Row, kept: Mapping[str, str]) -> list[str]:
        """The headers of text that an earlier import kept, and that this row gives as a value."""
        return [
            header
            for name, header in self.headers.items()
            if header in kept and name in UPKEEP and name in row.values
        ]

    def reject(self, row: Row, field: str, message: str) -> None:
        self.errors.append(Message(row.number, self.headers.get(field), message))

    def warn(self, row: Row, field: str, message: str) -> None:
        self.warnings.append(Message(row.number, self.headers.get(field), message))


def map_table(
    table: Table,
    profile: ProfileDocument,
    *,
    listed: Mapping[str, Listed] | None = None,
    neighbours: Sequence[list[float]] = (),
    is_detected: bool = False,
) -> Mapped:
    """Raises ReadError where a whole column cannot be used.

    `listed` and `neighbours` are the stored structures and some of their positions.
    """
    mapper = _Mapper(table, profile)
    rows, sharing = mapper.rows()
    mapper.describe_fit(is_detected=is_detected)
    doubt_positions(rows, profile, neighbours)
    for row in link_saddle_dams([row for row in rows if row.code], sharing, profile, listed or {}):
        guess = f"by its name it was taken for a saddle dam, and given the code {row.code}"
        mapper.mapped.warn(row, "code", f"This row shares the key {row.values['main_dam']}; {guess}.")
    mapper.sift(rows)
    return mapper.mapped


class _Mapper:
    def __init__(self, table: Table, profile: ProfileDocument) -> None:
        self.table, self.profile, self.header = table, profile, Header(table)
        self.mapped = Mapped()
        found = {name: self.header.find(self.header.headers_for(profile, name)) for name in profile.columns}
        self.columns = {name: column for name, column in found.items() if column}
        self.mapped.headers = {name: column.name for name, column in self.columns.items()}
        self.used = set(self.columns.values())
        parts = (header for name in self.columns for header in profile.columns[name].part_headers)
        self.used.update(filter(None, map(table.find, parts)))
        self.unused: list[Column] = []
        self.forgiven: set[int] = set()  # rows with a word in place of a number
        # Their text says more than the field that is made of it.
        self.kept = {column for name, column in self.columns.items() if self._is_simplified(name)}

    def rows(self) -> tuple[list[Row], list[Row]]:
        """One for each of the table's, and those among them whose code may be their main dam's."""
        self._account_for_skipped()
        codes, shareable = self._codes()
        fields = {
            name: self._field(name, column)
            for name, column in self.columns.items()
            if name not in ("code", *COORDINATES)
        }
        if "condition_on" in fields:
            lone = upkeep.drop_lone_dates(fields, self.columns["condition_on"])
            self.mapped.warnings += _messages(lone) if self.profile.source != "register" else ()
        kinds = fields.pop("kind", None) or repeat(self.profile.kind)
        if self.profile.source != "export":  # only there can "unknown" be a correction
            for name in fields.keys() & UNSTATED:
                fields[name] = [None if value == UNSTATED[name] else value for value in fields[name]]
        fields[POSITION] = self._positions()
        values = (
            {name: value for name, value in zip(fields, cells, strict=True) if value is not None}
            for cells in zip(*fields.values(), strict=True)
        )
        spillways = self._spillways()
        rows = list(map(Row, self.table.rows, codes, values, kinds, self._other_cells(fields)))
        for row, totals in zip(rows, spillways, strict=False):
            row.values = (totals or {}) | row.values
        add_outlines(rows, self.table)
        if self.profile.length_from_lines:
            measure_lines(rows)
        if "condition" in self.columns:
            upkeep.mark_unrated(rows, self.columns["condition"], self.profile)
        upkeep.doubt_dates(rows, fields)
        self._raise_profile_doubts(rows)
        return rows, [row for row, shared in zip(rows, shareable, strict=False) if shared and row.code]

    def describe_fit(self, *, is_detected: bool) -> None:
        found = {*self.columns, *(["code"] if self.profile.key else [])}
        self._note(*fit.absent_headers(self.profile, found, self.unused))
        if is_detected and self.profile.source == "register":
            self._note(*fit.assumptions(self.profile, self.columns, self.unused))

    def sift(self, rows: list[Row]) -> None:
        mapped = self.mapped
        by_code: dict[str, list[Row]] = defaultdict(list)
        spoilt = {error.row for error in mapped.errors}
        for row in rows:
            if len(row.code) > LONGEST_CODE:
                mapped.reject(row, "code", f"A code has at most {LONGEST_CODE} characters.")
            elif row.code:
                by_code[row.code].append(row)
            elif row.number not in spoilt:
                mapped.reject(row, "code", "The row has no code, so nothing says which structure it is.")
            for fields, why in levels_out_of_order(row.values):
                mapped.reject(row, fields[0], why)
        twins = Twins(rows, unread={error.row for error in mapped.errors} | self.forgiven)
        repeats = {
            row.number for group in by_code.values() if group[1:] for row in self._repeats(group, twins)
        }
        spoilt = {error.row for error in mapped.errors}
        mapped.passed_over += len(repeats - spoilt)
        mapped.codes = set(by_code)
        mapped.rows = [row for row in rows if row.number not in spoilt and row.number not in repeats]

    def _repeats(self, group: list[Row], twins: Twins) -> list[Row]:
        """Of the rows with one code: those to pass over. Unless one row says all, all are errors."""
        if are_copies(group):
            for row in group[1:]:
                self.mapped.warn(row, "code", f"This repeats row {group[0].number}, and was passed over.")
            return group[1:]
        if self.profile.source == "register" and (fullest := twins.fullest(group)):
            others = [row for row in group if row is not fullest]
            for row in others:
                self.mapped.warn(
                    row, "code", f"This adds nothing to row {fullest.number}, and was passed over."
                )
            return others
        numbers = [str(row.number) for row in group[:10]] + (
            [f"{len(group) - 10} more"] if group[10:] else []
        )
        where = f"{', '.join(numbers[:-1])} and {numbers[-1]}"
        for row in group:
            why = f"Rows {where} have the same code, {quoted(row.code)}, but differ."
            self.mapped.reject(row, "code", f"{why} Keep only one, or give each a code of its own.")
        return []

    def _field(self, name: str, column: Column) -> list[Any]:
        if name not in UPKEEP:
            parsed = read_field(column, TARGETS[name], self.profile.columns[name], self.profile)
            if self.profile.source == "register" and TARGETS[name].is_number:
                self._forgive_words(parsed, column)
            return self._take(parsed)
        parsed = upkeep.read_upkeep(column, name, self.profile)
        if self.profile.source == "register":  # a publisher's slip here must not keep a dam off the list
            self.mapped.warnings += _messages(parsed.problems, " The cell is only kept as text.")
            parsed.problems.clear()
        return self._take(parsed)

    def _forgive_words(self, parsed: Parsed[Any], column: Column) -> None:
        """A publisher's remark in place of a number must not keep a dam off the list. Many suggest a wrong column."""
        cells = dict(zip(column.rows, column.cells, strict=True)) if parsed.problems else {}
        words = [each for each in parsed.problems if not any(map(str.isdigit, cell_text(cells[each.row])))]
        if words and 2 * len(words) <= len(column.cells):
            self.mapped.warnings += _messages(words, " The value is taken as unknown.")
            forgiven = {problem.row for problem in words}
            self.forgiven |= forgiven
            parsed.problems[:] = [problem for problem in parsed.problems if problem.row not in forgiven]

    def _take(self, parsed: Parsed[T]) -> list[T | None]:
        self.mapped.errors += _messages(parsed.problems)
        self._note(*parsed.notes)
        return parsed.values

    def _note(self, *notes: str, column: str | None = None) -> None:
        self.mapped.warnings += (Message(None, column, note) for note in notes)

    def _is_simplified(self, name: str) -> bool:
        return name in UNSTATED and self.profile.source == "register"

    def _account_for_skipped(self) -> None:
        self.mapped.errors += _messages(self.table.problems)
        self._note(*self.table.notes, *filter(None, [self.profile.warning]))
        if not self.table.rows:
            self._note("The table has no rows of data.")
        for skipped in self.table.skipped:
            self.mapped.passed_over += skipped.reason is not Skip.RAGGED
            in_the_body = skipped.row > (self.table.header_row or 0)
            if in_the_body and skipped.reason in (Skip.TOTAL, Skip.FOOTER, Skip.COMMENT):
                start = quoted(next((cell for cell in skipped.cells if cell != ""), ""))
                note = f"The row that starts with {start} looks like a {skipped.reason}, and was passed over."
                self.mapped.warnings.append(Message(skipped.row, None, note))

    def _codes(self) -> tuple[list[str], list[bool]]:
        profile, key = self.profile, self.profile.key
        given: list[str | None] = [None] * len(self.table.rows)
        if column := self.columns.get("code"):
            given = texts(column, missing=(*profile.missing, *profile.columns["code"].missing)).values
        if key is None or not self.header.can_make_key(profile):
            if column is None:
                wanted = [profile.columns["code"].headers] if "code" in profile.columns else []
                names = " and ".join(quoted(headers[0]) for headers in wanted or (key.parts if key else ()))
                raise ReadError(f"The profile {profile.name} needs {names} to tell structures apart.")
            return [code or "" for code in given], []
        parts = [self.header.find(headers) for headers in key.parts]
        assert parts[0] is not None
        self.mapped.headers.setdefault("code", parts[0].name)
        self.used.update(filter(None, parts))
        made, stems = made_codes(key, parts, profile.missing), texts(parts[0]).values
        shareable = [not own and code == stem for own, code, stem in zip(given, made, stems, strict=True)]
        codes = [own or code or "" for own, code in zip(given, made, strict=True)]
        return codes, shareable if key.shared_by_saddle_dams else []

    def _positions(self) -> list[Any]:
        parsed = read_positions(self.table, self.columns, self.profile)
        if column := self.columns.get("latitude") or self.columns.get("x"):
            self.mapped.headers[POSITION] = column.name
        if self.profile.source == "register" and 2 * len(parsed.problems) < len(parsed.values):
            # Nobody here can mend a publisher's slip, and a dam can be screened without its position.
            self.mapped.warnings += _messages(parsed.problems, " The row gives no position.")
            parsed.problems.clear()
        return self._take(parsed)

    def _spillways(self) -> list[Any]:
        lists = self.profile.spillways
        capacities = self.header.find(lists.capacities.headers) if lists else None
        if lists is None or capacities is None:
            return []
        for name in ("ungated_capacity_m3s", "gated_capacity_m3s", "spillway_capacity_m3s"):
            self.mapped.headers.setdefault(name, capacities.name)
        kinds = self.header.find(lists.kinds.headers)
        self.used.update(filter(None, (capacities, kinds)))
        self.kept.update(filter(None, (capacities, kinds)))
        return self._take(read_spillways(capacities, kinds, lists, self.profile))

    def _other_cells(self, fields: Mapping[str, Sequence[Any]]) -> Iterable[tuple[str, ...]]:
        ignored = _IGNORED[self.profile.source]
        self.unused = unused = [
            c for c in self.table.columns if c not in self.used and normalise_name(c.name) not in ignored
        ]
        if self.profile.source != "register":
            self._point_out([column for column in unused if column.header or any(column.cells)])
        others = unused + [column for column in self.table.columns if column in self.kept]
        if self.profile.source == "register":
            self._point_out_ratings(unused)
            read = {column: fields[name] for name, column in self.columns.items() if name in UPKEEP}
            unread = (upkeep.without_values(c, values) for c, values in read.items() if c not in self.kept)
            others += (column for column in unread if column.cells.count("") < len(column.cells))
        self.mapped.other_headers = tuple(column.name for column in others)
        cells: Iterable[Any] = (column.cells for column in others)
        if self.table.format != "csv":  # whose cells are text already
            cells = (map(cell_text, column) for column in cells)
        return zip(*cells, strict=True) if others else repeat(())

    def _point_out(self, unused: list[Column]) -> None:
        """In a table of our own columns, any other is likely a slip, and would leave an input unknown."""
        absent = {normalise_name(name): name for name in self.profile.columns if name not in self.columns}
        has_row_units = any(column.row_units for column in self.used)
        for column in unused:
            if has_row_units and is_unit_column(column):
                continue
            close = get_close_matches(normalise_name(column.name)[:100], absent, n=1, cutoff=0.75)
            hint = f" Did you mean {quoted(absent[close[0]])}?" if close else ""
            self._note(f"This is none of our columns, so it is only kept as text.{hint}", column=column.name)

    def _point_out_ratings(self, unused: list[Column]) -> None:
        for column in unused if "condition" not in self.columns else ():
            if is_usual_header("condition", column):
                note = (
                    "This looks like a rating, but the profile keeps it as text, so priorities do not use it."
                )
                self._note(f"{note} Map it to the condition.", column=column.name)

    def _raise_profile_doubts(self, rows: list[Row]) -> None:
        for name, mapping in self.profile.columns.items():
            limit = mapping.plausible_up_to
            if mapping.zero != "doubtful" and limit is None:
                continue
            for row in rows:
                value = row.values.get(name)
                if value == 0 and mapping.zero == "doubtful":
                    row.doubt(name, "In this register, 0 may be true or may stand for unknown.")
                elif value is not None and limit is not None and value > limit:
                    row.doubt(name, f"Nothing in this register should be above {shown(limit)}.")


def _messages(problems: Iterable[Problem], sequel: str = "") -> list[Message]:
    return [Message(problem.row, problem.column, problem.message + sequel) for problem in problems]
