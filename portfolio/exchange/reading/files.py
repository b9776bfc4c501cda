"""Telling a file's format from its content, and handing it to that format's reader."""

import io
import os
import re
import shutil
import stat
import tempfile
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from pathlib import Path, PurePath

from . import limits
from .archives import extract, member_names, open_archive
from .delimited import read_delimited
from .encoding import detect_encoding
from .errors import ReadError, quoted
from .geojson import read_geojson
from .layers import SHAPEFILE_MAGIC, SHAPEFILE_PARTS, read_geopackage, read_shapefiles
from .sheets import named_sheet
from .table import Options, Table, known_names
from .text import tidy
from .workbooks import read_workbook

_FORMATS = "Use CSV or TSV, xlsx, xls, ods, GeoJSON, GeoPackage or a zipped shapefile."
_SHAPEFILE_PART = (
    "This is one part of a shapefile. Zip it with its .shp, .shx, .dbf and .prj, and use the zip."
)
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_DATA_SUFFIXES = {".csv", ".tsv", ".rdb", ".xlsx", ".xls", ".ods", ".geojson", ".gpkg"}
_OTHER_FILES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
}
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[{\[\]])')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|kml|OGRVRT)", re.IGNORECASE)


def read_table(
    path: str | os.PathLike[str],
    *,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    known_columns: Iterable[str] = (),
    crs: str | int | None = None,
    header_row: int | None = None,
) -> Table:
    """Read the table in a local file, or raise ReadError.

    name: an upload's original file name.
    sheet: the sheet or layer to read; by default, the one with the most known columns, or else the largest.
    encoding: the code page of text that is not Unicode; by default Windows-1252, with a note.
    known_columns: names that help to find the header row, the separator and the sheet.
    crs: the coordinate system of a GIS file that declares none.
    header_row: the header's row number, or 0 if there is none; found by default.
    """
    path = Path(path)
    name = name or path.name
    options = Options(sheet or None, encoding, known_names(known_columns), crs or None, header_row)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise ReadError(f"{quoted(name)} is not a file.")
        path.open("rb").close()
    except (OSError, ValueError) as error:
        raise ReadError(f"{quoted(name)} cannot be opened: {getattr(error, 'strerror', error)}.") from None
    limits.check_size("The file", status.st_size, limits.MAX_FILE_BYTES)
    if path.suffix == ".shp" and path.with_suffix(".dbf").is_file():
        return _read_loose_shapefile(path, options)
    return _read(path, PurePath(name).suffix.lower(), options, unzipped=False)


def read_pasted(text: str, *, known_columns: Iterable[str] = (), header_row: int | None = None) -> Table:
    """Read cells that were pasted from a spreadsheet or typed, with or without a header."""
    limits.check_size("The text", len(text), limits.MAX_FILE_BYTES)
    options = Options(known=known_names(known_columns), header_row=header_row)
    return read_delimited(io.StringIO(text.removeprefix("\ufeff"), newline=""), options)


def _read(path: Path, suffix: str, options: Options, *, unzipped: bool) -> Table:
    with path.open("rb") as stream:
        start = stream.read(16)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with open_archive(path) as archive:
            return _read_archive(path, archive, options, unzipped=unzipped)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        # An xlsx with a password has the container of an xls.
        return read_workbook(path, "xlsx" if _is_encrypted(path) else "xls", options)
    if start == b"SQLite format 3\x00":
        return read_geopackage(path, options)
    if start.startswith(SHAPEFILE_MAGIC) or suffix in (".shp", ".shx", ".dbf", ".prj"):
        raise ReadError(_SHAPEFILE_PART)
    for magic, what in _OTHER_FILES.items():
        if start.startswith(magic):
            raise ReadError(f"The file is {what}, which cannot be read as a table. {_FORMATS}")
    if suffix in (".zip", ".gpkg"):
        raise ReadError(f"The file is named {suffix}, but is something else. Save or download it again.")
    return _read_text(path, suffix, options)


def _read_loose_shapefile(path: Path, options: Options) -> Table:
    """With the files beside it, and the layer of lines that an export puts there."""
    with tempfile.TemporaryFile() as packed, zipfile.ZipFile(packed, "w") as archive:
        for stem, suffix in product((path.stem, f"{path.stem}_lines"), SHAPEFILE_PARTS):
            if (part := path.with_name(stem + suffix)).is_file():
                limits.check_size("The file", part.stat().st_size, limits.MAX_FILE_BYTES)
                try:
                    with part.open("rb") as source, archive.open(part.name, "w") as member:
                        shutil.copyfileobj(source, member)
                except OSError as error:
                    raise ReadError(f"{quoted(part.name)} cannot be read: {error.strerror}.") from None
        return read_shapefiles(archive, replace(options, sheet=options.sheet or tidy(path.stem)))


def _is_encrypted(path: Path) -> bool:
    with path.open("rb") as stream:
        return "EncryptedPackage".encode("utf-16-le") in stream.read(1 << 16)


def _read_archive(path: Path, archive: zipfile.ZipFile, options: Options, *, unzipped: bool) -> Table:
    parts = {name.lower() for name in archive.namelist()}
    for part, kind in _WORKBOOK_PARTS.items():
        if part in parts:
            return read_workbook(path, kind, options)
    if unzipped:
        raise ReadError("The archive holds another archive. Unpack it first.")
    members = member_names(archive)
    if any(member.suffix.lower() == ".shp" for member in members):
        return read_shapefiles(archive, options)
    files = {str(m): m for m in members if m.suffix.lower() in _DATA_SUFFIXES} or {
        str(m): m for m in members if m.suffix.lower() in (".txt", ".json")
    }
    if not files:
        raise ReadError(f"The archive holds no table. {_FORMATS}")
    member = next(iter(files.values()))
    if len(files) > 1:
        if options.sheet is None:
            listed = ", ".join(map(quoted, list(files)[:20]))
            raise ReadError(
                f"The archive holds several tables: {listed}. Unpack it, or give one as the sheet."
            )
        member = files[named_sheet(list(files), options.sheet)]
        options = replace(options, sheet=None)
    with tempfile.TemporaryDirectory() as folder:
        extract(archive, member, copy := Path(folder, "table"))
        return _read(copy, member.suffix.lower(), options, unzipped=True)


def _read_text(path: Path, suffix: str, options: Options) -> Table:
    with path.open("rb") as binary:
        codec, notes = detect_encoding(binary, options.encoding)
    with path.open(encoding=codec, newline="") as stream:
        start = stream.read(1000)
        stream.seek(0)
        if _MARKUP.match(start):
            raise ReadError(f"The file is a web page or XML, whatever its name says. {_FORMATS}")
        if _JSON.match(start) or suffix in (".geojson", ".json"):
            limits.check_size("The GeoJSON file", path.stat().st_size, limits.MAX_GEOJSON_BYTES)
            table = read_geojson(stream.read(), options)
        else:
            table = read_delimited(stream, options)
    table.notes[:0] = notes
    return table
