"""The most that one file may hold. docs/file-formats.md states the same figures."""

from .errors import ReadError

MEGABYTE = 1_000_000

MAX_FILE_BYTES = 1_000 * MEGABYTE
MAX_GEOJSON_BYTES = 250 * MEGABYTE  # JSON is parsed whole, and takes several times its size in memory
MAX_UNPACKED_BYTES = 1_000 * MEGABYTE
MAX_ARCHIVE_MEMBERS = 10_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_WORKBOOK_MEMORY_BYTES = 3_000 * MEGABYTE
MAX_WORKBOOK_SECONDS = 300


def check_size(what: str, size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise ReadError(
            f"{what} is {size_bytes / MEGABYTE:,.1f} MB, and the limit is {limit_bytes / MEGABYTE:,.0f} MB. "
            "Split it into smaller files."
        )


def check_shape(rows: int, columns: int) -> None:
    for what, count, limit in (
        ("rows", rows, MAX_ROWS),
        ("columns", columns, MAX_COLUMNS),
        ("cells", rows * columns, MAX_CELLS),
    ):
        if count > limit:
            raise ReadError(
                f"The table has more than {limit:,} {what}, which is the limit. "
                "Split it, or delete what lies outside the data."
            )
