"""A file's contents, the same for every format."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from typing import Any, Generic, NamedTuple, TypeVar

from .errors import Problem, ReadError, quoted
from .text import normalise_name

T = TypeVar("T")

Cell = str | int | float | date | time
"""Tidied text, or a real number, date, datetime or time where the format has them. Empty is ""."""

Record = tuple[int, Sequence[Cell]]
"""A row's number and its cells."""


class Skip(StrEnum):
    """Why a row holds no data."""

    TITLE = "title"
    EMPTY = "empty"
    UNITS = "units"
    REPEATED_HEADER = "repeated header"
    COMMENT = "comment"
    TOTAL = "total"
    FOOTER = "footer"
    OTHER_STATION = "other station"
    RAGGED = "ragged"  # also listed in `Table.problems`


@dataclass(frozen=True, slots=True)
class SkippedRow:
    row: int
    reason: Skip
    cells: tuple[Cell, ...] = ()


class Position(NamedTuple):
    """Degrees in WGS84."""

    longitude: float
    latitude: float


@dataclass(frozen=True, slots=True)
class Geometry:
    """A feature's shape, in two dimensions and WGS84."""

    wkb: bytes
    point: Position  # the point itself, halfway along a line, or inside a polygon

    @property
    def geojson(self) -> dict[str, Any]:
        import json

        import shapely

        mapping: dict[str, Any] = json.loads(shapely.to_geojson(shapely.from_wkb(self.wkb)))
        return mapping


@dataclass(eq=False)
class FileEvidence:
    """What the columns of one file share, so that one column can settle what another leaves open."""

    separator: str | None = None
    columns: list[Sequence[Cell]] = field(default_factory=list)
    votes: dict[str, tuple[int, int]] = field(default_factory=dict)  # counted on first use


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # unique in its table: a second "Height" is "Height (2)", a blank third one "Column 3"
    cells: Sequence[Cell] = field(repr=False)
    rows: Sequence[int] = field(repr=False)  # the number of each cell's row
    header: str = ""  # as the file has it
    label: str = ""  # the header without its unit
    unit: str | None = None  # a known unit's symbol, or else what the unit row says
    evidence: FileEvidence = field(default_factory=FileEvidence, repr=False)
    row_units: Mapping[int, str] = field(default_factory=dict, repr=False)  # by row, from a column of units


@dataclass(frozen=True)
class Parsed(Generic[T]):
    """One value for each row. It is None where the cell is missing, and where it has a problem."""

    values: list[T | None]
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Table:
    """Each row of the file is the header, or is in `rows`, or is in `skipped`."""

    columns: list[Column]
    rows: Sequence[int] = field(repr=False)  # a sheet's row, a text file's line or a feature's place, from 1
    header_row: int | None = None
    skipped: list[SkippedRow] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)  # ragged rows and unusable geometries
    notes: list[str] = field(default_factory=list)  # what was assumed, for the user to check
    geometries: list[Geometry | None] | None = field(default=None, repr=False)  # None unless a GIS format
    format: str = "csv"  # or xlsx, xlsb, xls, ods, geojson, gpkg, shp
    sheet: str | None = None  # the sheet or layer that was read
    sheets: list[str] = field(default_factory=list)  # all that the file offers

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        """The column of exactly this name."""
        for column in self.columns:
            if column.name == name:
                return column
        raise ReadError(f"There is no column {quoted(name)}.", self.header_row, name)

    def find(self, *names: str) -> Column | None:
        """The column that the first matching name means, whatever its case, accents, spacing or unit.

        Raises ReadError if the name fits two columns that differ.
        """
        for name in names:
            key = normalise_name(name)
            found = key and (
                [c for c in self.columns if key in (normalise_name(c.header), normalise_name(c.name))]
                or [c for c in self.columns if key == normalise_name(c.label)]
            )
            if not found:
                continue
            for other in found[1:]:
                if (other.cells, other.unit) != (found[0].cells, found[0].unit):
                    raise ReadError(
                        f"The columns {quoted(found[0].name)} and {quoted(other.name)} could both be "
                        f"{quoted(name)}, and they differ. Rename or delete one.",
                        self.header_row,
                        other.name,
                    )
            return found[0]
        return None


@dataclass(frozen=True)
class Options:
    """The arguments of `read_table`, as each format's reader gets them."""

    sheet: str | None = None
    encoding: str | None = None
    known: frozenset[str] = frozenset()  # normalised
    crs: str | int | None = None
    header_row: int | None = None


def known_names(names: Iterable[str]) -> frozenset[str]:
    return frozenset(map(normalise_name, names)) - {""}


def cell_text(cell: Cell) -> str:
    """A cell as its author would type it: 12.0 is "12", and a date is in ISO 8601."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return (
            format(Decimal(repr(cell)), "f").removesuffix(".0") if 1e-9 < abs(cell) < 1e21 else f"{cell:.15g}"
        )
    return str(cell)
