"""The one reader of tables, for every upload and command. It needs no Django.

    table = read_table(path, name=upload.name, known_columns=["code", "height"])
    if column := table.find("height", "altura"):
        heights = numbers(column, missing=[-999], to_unit="m")
        for row, height_m in zip(table.rows, heights.values): ...

`read_table` and `read_pasted` give a `Table` of `Column`s, whose cells are not yet interpreted. The column
readers (`texts`, `numbers`, `dates`, `partial_dates`, `datetimes`, `angles`) and `to_wgs84` give a `Parsed`:
one value or None for each of `table.rows`.

Trouble comes in three grades, and a caller must pass on all of them:

- `ReadError` is raised for whatever stops a file or a whole column. Bad input raises nothing else.
- `problems`, on the table and on each `Parsed`, spoil single rows. Such a value is None, but not missing.
- `notes`, on both, say what was assumed.

docs/file-formats.md gives the rules.
"""

from .angle_cells import angles
from .cells import texts
from .coordinates import to_wgs84
from .date_cells import PartialDate, dates, datetimes, partial_dates
from .errors import Problem, ReadError
from .files import read_pasted, read_table
from .number_cells import numbers
from .table import Cell, Column, Geometry, Parsed, Position, Skip, SkippedRow, Table
from .text import guard_formula, normalise_name, unguard_formula
from .units import UNITS, Unit, convert, find_unit

__all__ = [
    "UNITS",
    "Cell",
    "Column",
    "Geometry",
    "Parsed",
    "PartialDate",
    "Position",
    "Problem",
    "ReadError",
    "Skip",
    "SkippedRow",
    "Table",
    "Unit",
    "angles",
    "convert",
    "dates",
    "datetimes",
    "find_unit",
    "guard_formula",
    "normalise_name",
    "numbers",
    "partial_dates",
    "read_pasted",
    "read_table",
    "texts",
    "to_wgs84",
    "unguard_formula",
]
