"""Which encoding a text is in: its byte-order mark, else UTF-8 if valid, else a code page.

Statistical detectors misread short Spanish files, so a code page is only ever the one given or Windows-1252.
"""

import codecs
import re
from typing import BinaryIO

from .errors import ReadError, quoted

_CHUNK_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_UTF8_LATIN = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
# Western text has no long runs of accented letters, and no daggers or currency signs inside its words.
_NOT_WESTERN = re.compile(
    rb"[\x80-\x9f\xa1-\xff]{4,}|[\x81\x83\x8d\x8f\x90\x9d]"
    rb"|(?<=[A-Za-z])[\x82\x84\x86-\x89\xa1-\xa6\xa8\xac\xaf\xb1\xb3\xb9\xbc-\xbf](?=[A-Za-z])"
    rb"|(?<=[a-z])[\x8e\x97](?=[a-z])"
)
_CELL_END = re.compile(rb'[\r\n,;\t|"]')
# Inside a word: a whole word of such bytes is more likely in another alphabet.
_GARBLED = re.compile(rb"[A-Za-z][\x80-\x9f\xa1-\xff]{4}|[\x80-\x9f\xa1-\xff]{4}[A-Za-z]")
_MANY_ROWS = 20
_ADVICE = "Save the file as UTF-8, or give its encoding (such as cp1252, cp850, cp1251, mac-roman or gbk)."


def detect_encoding(stream: BinaryIO, code_page: str | None) -> tuple[str, list[str]]:
    """A codec that decodes the whole stream, and a note if it was assumed."""
    fallback = _codec(code_page) if code_page else None
    start = stream.read(4096)
    marked = next((codec for mark, codec in _MARKS if start.startswith(mark)), None) or _bare_utf16(start)
    failure = _first_failure(stream, marked or "utf-8")
    if failure is None:
        return marked or "utf-8", []
    offset, row = failure
    if marked:
        raise ReadError(
            f"The file is marked as {marked.removesuffix('-sig')}, and this row is not. {_ADVICE}", row
        )

    stream.seek(max(0, offset - _CHUNK_BYTES))
    sample = stream.read(4 * _CHUNK_BYTES)
    codec = fallback or "cp1252"
    garbled = _garbled_cells(sample) if codec == "cp1252" else []
    for cell in garbled:
        sample = sample.replace(cell, b"")
    high_bytes = max(1, len(_HIGH_BYTE.findall(sample)))
    if not fallback and 3 * sum(map(len, _NOT_WESTERN.findall(sample))) >= high_bytes:
        raise ReadError(f"The file's encoding is neither UTF-8 nor Western European. {_ADVICE}", row)
    one_byte_a_letter = len(b"\xc3\xb3".decode(codec, "replace")) == 2
    if one_byte_a_letter and 20 * len(_UTF8_LATIN.findall(sample)) >= high_bytes:
        raise ReadError(
            "The file mixes two encodings: part of it is UTF-8, and this row is not. "
            "Retype the row's accented letters and save the file as UTF-8.",
            row,
        )
    if failure := _first_failure(stream, codec):
        raise ReadError(f"The file's encoding is neither UTF-8 nor {codec}. {_ADVICE}", failure[1])
    notes = [
        f"The cell {quoted(cell.decode(codec))} was garbled before the file was saved, and is read as it stands."
        for cell in garbled
    ]
    if fallback:
        return codec, notes
    stream.seek(max(0, offset - 25))
    words = re.findall(r"[^\s,;\"|]+", stream.read(50).decode(codec))
    example = next((word for word in words if not word.isascii()), "")
    return codec, [
        f"The file is not UTF-8, so it was read as Windows-1252, which gives {quoted(example)}. "
        "If that is misspelt, give the file's encoding.",
        *notes,
    ]


def _garbled_cells(sample: bytes) -> list[bytes]:
    """The odd cell of nonsense in a file that is otherwise sound. With more, it is the encoding that is wrong."""
    accented = [cell for cell in dict.fromkeys(_CELL_END.split(sample)) if not cell.isascii()]
    odd = [cell for cell in accented if _GARBLED.search(cell)]
    is_otherwise_sound = len(accented) - len(odd) >= 2 or sample.count(b"\n") >= _MANY_ROWS
    return odd if is_otherwise_sound and len(odd) <= max(1, len(accented) // 50) else []


def _codec(name: str) -> str:
    try:
        codec = codecs.lookup(name).name
        b"a,b\n".decode(codec, "replace")  # refuses codecs that are not for text, such as zlib
    except (LookupError, ValueError):
        raise ReadError(f"The encoding {quoted(name)} is unknown. {_ADVICE}") from None
    return codec


def _bare_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _first_failure(stream: BinaryIO, codec: str) -> tuple[int, int] | None:
    """The offset and line of the first byte that the codec refuses."""
    stream.seek(0)
    decoder = codecs.getincrementaldecoder(codec)()
    try:
        while chunk := stream.read(_CHUNK_BYTES):
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        offset = stream.tell() - len(error.object) + error.start
    except UnicodeError:
        offset = 0
    else:
        return None
    stream.seek(0)
    feeds = returns = 0
    while chunk := stream.read(min(_CHUNK_BYTES, offset - stream.tell())):
        feeds += chunk.count(b"\n")
        returns += chunk.count(b"\r")
    return offset, max(feeds, returns) + 1
