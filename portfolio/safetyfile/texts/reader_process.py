"""The child process that takes the text out of a file, so that a parser's crash or hang ends only it.

It is run as a script and imports nothing of the project. It prints one JSON list to a line: ["pages", count],
["text", page, text], and last ["end"], ["cut"], ["encrypted"] or ["broken"].
"""

import codecs
import contextlib
import json
import resource
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

Texts = Iterator[tuple[int | None, str]]  # with the page, where the format has pages

_CHUNK = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OFFICE_PARTS = {
    "docx": ("word/document.xml", "word/footnotes.xml", "word/endnotes.xml"),
    "odt": ("content.xml",),
}
# By the local names of elements, which the two formats share or do not confuse.
_STANDS_FOR = {
    "p": "\n",
    "h": "\n",
    "br": "\n",
    "line-break": "\n",
    "tab": " ",
    "s": " ",
    "noBreakHyphen": "-",
}
_NOT_SHOWN = {
    "instrText",
    "delText",
    "delInstrText",
    "Fallback",
    "posOffset",
    "tracked-changes",
    "binary-data",
}


class Encrypted(Exception):
    pass


def _send(*message: object) -> None:
    print(json.dumps(message), flush=True)


def _pdf(path: Path) -> Texts:
    import pypdfium2

    try:
        document = pypdfium2.PdfDocument(path)
    except pypdfium2.PdfiumError as error:
        if "password" in str(error).lower() or "security" in str(error).lower():
            raise Encrypted from error
        raise
    _send("pages", len(document))
    for index in range(len(document)):
        try:
            with contextlib.closing(document[index]) as page:
                text = page.get_textpage().get_text_range()
        except pypdfium2.PdfiumError:
            text = ""  # counted among the pages without text
        # PDFium puts either of these for a hyphen and the line's end after it.
        yield index + 1, text.replace("\ufffe", "-\n").replace("\x02", "-\n")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


def _plain(path: Path) -> Texts:
    """Unlike an import, this refuses no encoding: a misread letter costs a search only that word."""
    with path.open("rb") as stream:
        start = stream.read(4096)
    codec = next((codec for mark, codec in _MARKS if start.startswith(mark)), None)
    even, odd = start[::2].count(0), start[1::2].count(0)
    if codec is None and abs(even - odd) > len(start) / 4:
        codec = "utf-16-be" if even > odd else "utf-16-le"
    codecs.register_error("windows-1252", _as_windows_1252)
    with path.open(encoding=codec or "utf-8-sig", errors="replace" if codec else "windows-1252") as lines:
        while text := lines.read(_CHUNK):
            yield None, text


class _OfficeText:
    def __init__(self) -> None:
        self._found: list[str] = []
        self._hidden = 0
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartDoctypeDeclHandler = self._refuse
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._add

    def feed(self, xml: bytes) -> str:
        self._parser.Parse(xml, not xml)
        text, self._found = "".join(self._found), []
        return text

    def _refuse(self, *_: object) -> None:
        raise ValueError("No word processor declares entities.")

    def _start(self, name: str, _: object) -> None:
        self._hidden += name.rpartition(" ")[2] in _NOT_SHOWN

    def _end(self, name: str) -> None:
        local = name.rpartition(" ")[2]
        self._hidden -= local in _NOT_SHOWN
        self._add(_STANDS_FOR.get(local, ""))

    def _add(self, text: str) -> None:
        if not self._hidden:
            self._found.append(text)


def _office(path: Path, file_format: str) -> Texts:
    body, *notes = _OFFICE_PARTS[file_format]
    with zipfile.ZipFile(path) as archive:
        for name in (body, *(name for name in notes if name in archive.namelist())):
            reader = _OfficeText()
            with archive.open(name) as part:
                while xml := part.read(_CHUNK):
                    yield None, reader.feed(xml)
            yield None, reader.feed(b"")


def _read(path: Path, file_format: str, room: int) -> str:
    if file_format in _OFFICE_PARTS:
        texts = _office(path, file_format)
    else:
        texts = _pdf(path) if file_format == "pdf" else _plain(path)
    for page, text in texts:
        if len(text) > room:
            if room:
                _send("text", page, text[:room])
            return "cut"
        _send("text", page, text)
        room -= len(text)
    return "end"


def _main(path: str, file_format: str, characters: str, memory_bytes: str, seconds: str) -> None:
    for kind, limit in (
        (resource.RLIMIT_AS, int(memory_bytes)),
        (resource.RLIMIT_CPU, int(seconds)),
        (resource.RLIMIT_CORE, 0),
    ):
        with contextlib.suppress(ValueError, OSError):  # already lower, or macOS, which has no memory limit
            resource.setrlimit(kind, (limit, limit))
    try:
        _send(_read(Path(path), file_format, int(characters)))
    except Encrypted:
        _send("encrypted")
    except (MemoryError, ImportError):
        raise  # no fault of the file's
    except Exception:
        _send("broken")


if __name__ == "__main__":
    _main(*sys.argv[1:])
