"""The cells of an xlsx sheet that show something other than what calamine returns.

It gives an error (#DIV/0!) or a formula that was never calculated as empty, and a code shown as 00123 as 123.
"""

import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

NOT_CALCULATED = "#NOT CALCULATED"

_CHUNK_BYTES = 1 << 22
_LARGEST_PART_BYTES = 50_000_000
_REFERENCE = re.compile(rb' r="([A-Z]{1,3})(\d{1,7})"')
_VALUE = re.compile(rb"<v>([^<]{1,40})</v>")
_ERROR = re.compile(rb' t="e"')
_FORMULA_ALONE = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def shown_texts(path: Path, sheet: str) -> dict[int, dict[int, str]]:
    """What such cells show, by row number and column index."""
    shown: dict[int, dict[int, str]] = defaultdict(dict)
    with zipfile.ZipFile(path) as archive:
        part = _sheet_part(archive, sheet)
        if part not in archive.namelist():
            return {}
        padded = _padded_styles(archive)
        for xml in _whole_rows(archive, part):
            for row, place, _, value in _cells(xml, _ERROR):
                shown[row][place] = value or "#ERROR"
            for row, place, cell, _ in _cells(xml, _FORMULA_ALONE):
                if b' t="str"' not in cell:  # which is a formula that gave ""
                    shown[row][place] = NOT_CALCULATED
            for style, digits in padded.items():
                for row, place, cell, value in _cells(xml, re.compile(b' s="%d"' % style)):
                    if value.isdigit() and len(value) < digits and (b' t="' not in cell or b' t="n"' in cell):
                        shown[row][place] = value.zfill(digits)
    return dict(shown)


def _elements(archive: zipfile.ZipFile, part: str, query: str) -> list[ElementTree.Element]:
    try:
        if archive.getinfo(part).file_size > _LARGEST_PART_BYTES:
            return []
        return ElementTree.fromstring(archive.read(part)).findall(query)
    except (KeyError, LookupError, ValueError, ElementTree.ParseError):
        return []


def _sheet_part(archive: zipfile.ZipFile, sheet: str) -> str:
    links = {
        value
        for element in _elements(archive, "xl/workbook.xml", ".//{*}sheet")
        for key, value in element.items()
        if element.get("name") == sheet and key.endswith("}id")
    }
    for element in _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship"):
        if element.get("Id") in links:
            return posixpath.join("/xl", element.get("Target", "")).lstrip("/")
    return ""


def _padded_styles(archive: zipfile.ZipFile) -> dict[int, int]:
    """The number of digits of each style that pads with zeros."""
    digits = {
        element.get("numFmtId"): len(code)
        for element in _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
        if re.fullmatch("0{2,30}", code := element.get("formatCode", ""))
    }
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf") if digits else []
    return {n: digits[key] for n, style in enumerate(styles) if (key := style.get("numFmtId")) in digits}


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    with archive.open(part) as stream:
        rest = b""
        while chunk := stream.read(_CHUNK_BYTES):
            rows, _, rest = (rest[-_CHUNK_BYTES:] + chunk).rpartition(b"</row>")
            yield rows


def _cells(xml: bytes, sign: re.Pattern[bytes]) -> Iterator[tuple[int, int, bytes, str]]:
    """The row, column index, XML and value of each cell in which `sign` is found."""
    for match in sign.finditer(xml):
        start = xml.rfind(b"<c ", max(0, match.start() - 10_000), match.start() + 3)
        if start < 0:
            continue
        cell = xml[start : match.end() + 10_000].split(b"</c>", 1)[0]
        tag = cell.split(b">", 1)[0]
        if (
            tag.endswith(b"/")
            or start + len(cell) < match.start()
            or not (reference := _REFERENCE.search(tag))
        ):
            continue
        place = 0
        for letter in reference[1]:
            place = 26 * place + letter - ord("A") + 1
        value = _VALUE.search(cell)
        yield int(reference[2]), place - 1, tag, value[1].decode(errors="replace") if value else ""
