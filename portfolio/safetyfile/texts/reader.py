"""The text of a file on disk, in pieces small enough to index."""

import json
import re
import subprocess
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryFile

MOST_CHARACTERS = 10_000_000
MEMORY_BYTES = 1 << 30
SECONDS = 300
PIECE_CHARACTERS = 6000  # PostgreSQL keeps 256 positions of a word, and a phrase needs them all

_SCRIPT = Path(__file__).with_name("reader_process.py")
_FORMATS = {".pdf": "pdf", ".docx": "docx", ".odt": "odt"} | dict.fromkeys(
    (".txt", ".csv", ".tsv", ".md"), "plain"
)
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_BREAKS = (re.compile(r"(?s).*[.:]\s*\n"), re.compile(r"(?s).*[^-\s]\s"))


def format_of(file_name: str, start: bytes) -> str | None:
    return "pdf" if start.startswith(b"%PDF-") else _FORMATS.get(PurePosixPath(file_name).suffix.lower())


class Reading:
    """Its attributes are complete once `pieces` has been run through."""

    def __init__(self, path: Path, file_format: str) -> None:
        self._arguments = [path, file_format, MOST_CHARACTERS, MEMORY_BYTES, SECONDS]
        self.page_count: int | None = None
        self.last_page = 0
        self.ending = "stopped"  # unless the process lives to say otherwise

    def pieces(self) -> Iterator[tuple[int | None, str]]:
        rest = ""
        for page, text in self._texts():
            rest += text
            while len(rest) > PIECE_CHARACTERS:
                end = _break_in(rest)
                yield page, _cleaned(rest[:end])
                rest = rest[end:]
            if page is not None:
                self.last_page = page
                yield page, _cleaned(rest)
                rest = ""
        if rest:
            yield None, _cleaned(rest)

    def _texts(self) -> Iterator[tuple[int | None, str]]:
        with TemporaryFile() as output:
            with suppress(subprocess.TimeoutExpired):
                subprocess.run(
                    [sys.executable, "-P", str(_SCRIPT), *map(str, self._arguments)],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.DEVNULL,
                    timeout=SECONDS,
                    check=False,
                )
            output.seek(0)
            for line in output:
                if not line.endswith(b"\n"):  # it was killed while writing
                    return
                match json.loads(line):
                    case ["pages", count]:
                        self.page_count = count
                    case ["text", page, text]:
                        yield page, text
                    case [ending]:
                        self.ending = ending


def _break_in(text: str) -> int:
    """After a paragraph if there is one, so that no phrase is cut; else after a word."""
    for pattern in _BREAKS:
        if found := pattern.match(text, PIECE_CHARACTERS // 2, PIECE_CHARACTERS):
            return found.end()
    return PIECE_CHARACTERS


def _cleaned(text: str) -> str:
    text = _UNPRINTABLE.sub(" ", text.replace("\r\n", "\n"))
    text = re.sub(r"[-\xad\u2010] *\n\s*", "-\n", text).replace("\xad", "")
    return unicodedata.normalize("NFC", re.sub(" +", " ", text)).strip()
