"""From the bytes of a YAML or JSON file to plain data, within limits and with no surprises.

YAML is assembled from the parser's events, so no tag can build an object, nesting needs no recursion, and
plain scalars follow YAML 1.2: `1e-4` is a number, while `NO`, `on` and dates are text.
"""

import codecs
import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from riskcalc.errors import StudyError, quote, refusal
from riskcalc.values import WrittenNumber

MAX_FILE_BYTES = 64 * 2**20
MAX_DEPTH = 32
MAX_ALIASED_VALUES = 1_000_000

NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?\Z")
_CONSTANTS = {
    spelling: value
    for word, value in {"null": None, "true": True, "false": False}.items()
    for spelling in (word, word.title(), word.upper())
} | {"": None, "~": None}
_NOT_FINITE = {".nan": math.nan, ".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf}
_TEXT_TAGS = ("!", "tag:yaml.org,2002:str")
_HARMLESS_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("int", "float", "bool", "null", "seq", "map")}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_MERGE = "<<\0"  # YAML's merge key, apart from any name that a study could hold
_TOO_DEEP = f"Lists and mappings are nested more than {MAX_DEPTH} deep."


def read_document(path: Path) -> Any:
    text = _decode(_read_bytes(path))
    if not text.strip():
        raise refusal("", "The file is empty.")
    is_json = path.suffix.lower() == ".json"
    if is_json or text.lstrip().startswith("{"):
        try:
            return _from_json(text)
        except json.JSONDecodeError as error:
            if is_json:  # any other may be YAML in flow style
                where = f"Line {error.lineno}, column {error.colno}"
                raise refusal("", f"{where}: this is not valid JSON ({error.msg}).") from None
    return read_yaml(text)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise refusal("", f"There is no file {str(path)!r}.") from None
    except IsADirectoryError:
        raise refusal("", f"{str(path)!r} is a directory, not a study file.") from None
    except (OSError, ValueError) as error:
        raise refusal("", f"Cannot read {str(path)!r}: {getattr(error, 'strerror', error)}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise refusal("", f"The file is larger than the limit of {MAX_FILE_BYTES // 2**20} MB.")
    return data


def _decode(data: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    if not encodings:
        _refuse_mixed_encodings(data)
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            # DOS editors end a file with Ctrl-Z.
            return data.decode(encoding).lstrip("\ufeff").removesuffix("\x1a")
        except UnicodeDecodeError:
            continue
    raise refusal("", "The file is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _refuse_mixed_encodings(data: bytes) -> None:
    """Read as Windows-1252, a UTF-8 file with one stray byte would have all its accents garbled."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        if not data.decode("utf-8", "ignore").isascii():
            line = data.count(b"\n", 0, error.start) + 1
            raise refusal(
                "", f"Line {line} is not UTF-8, though other text is. Save it all as UTF-8."
            ) from None


def _from_json(text: str) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        built: dict[str, Any] = {}
        for key, value in pairs:
            if key in built:
                raise refusal("", f"The key {quote(key)} is given twice.")
            built[key] = value
        return built

    try:
        document = json.loads(
            text, object_pairs_hook=mapping, parse_float=WrittenNumber, parse_int=WrittenNumber
        )
    except RecursionError:
        raise refusal("", _TOO_DEEP) from None
    layer = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_DEPTH):
        children = (child for item in layer for child in (item.values() if isinstance(item, dict) else item))
        layer = [child for child in children if isinstance(child, dict | list)]
    if layer:
        raise refusal("", _TOO_DEEP)
    return document


def read_yaml(text: str) -> Any:
    if found := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise refusal("", f"Line {line}: a study file cannot hold the character U+{ord(found[0]):04X}.")
    builder = _Builder()
    try:
        for event in yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise refusal("", _syntax_message(error, text)) from None
    except yaml.YAMLError as error:
        raise refusal("", f"This is not valid YAML ({error}).") from None
    documents = [document for document in builder.documents if document is not None]
    if len(documents) > 1:
        raise refusal("", "The file holds several documents, divided by ---. Give each study its own file.")
    return documents[0] if documents else None


def _syntax_message(error: yaml.MarkedYAMLError, text: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    message = f"Line {line + 1}: this is not valid YAML ({error.problem}"
    if error.context_mark and error.context_mark.line != line:
        message += f", {error.context} from line {error.context_mark.line + 1}"
    indented_with_tab = re.match(r" *\t", "".join(text.splitlines()[line : line + 1]))
    if re.search("[:-]\xa0", "\n".join(text.splitlines()[max(line - 1, 0) : line + 1])):
        return f"{message}). There is a no-break space on or just before it: type an ordinary one."
    return f"{message}).{' Indent with spaces, not tabs.' if indented_with_tab else ''}"


@dataclass
class _Open:
    """A list or mapping that is being read."""

    value: Any
    anchor: str | None
    size: int = 1
    key: str | None = None


class _Builder:
    def __init__(self) -> None:
        self.documents: list[Any] = []
        self._open = [_Open(self.documents, None)]
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._aliased_values = 0
        self._event: Any = None

    def take(self, event: Any) -> None:
        self._event = event
        tag = getattr(event, "tag", None)
        if tag and tag not in _TEXT_TAGS and tag not in _HARMLESS_TAGS:
            raise self._refusal(f"a study file cannot use the tag {quote(tag)}.")
        if isinstance(event, yaml.ScalarEvent):
            is_merge = event.value == "<<" and not event.style
            self._add(_scalar(event), 1, event.anchor, _MERGE if is_merge else event.value)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self._open) > MAX_DEPTH:
                raise self._refusal(_TOO_DEEP.lower())
            self._open.append(_Open({} if isinstance(event, yaml.MappingStartEvent) else [], event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            done = self._open.pop()
            self._add(self._merged(done.value), done.size, done.anchor)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refusal(f"*{event.anchor} names no anchor that is complete before it.")
            value, size = self._anchors[event.anchor]
            self._aliased_values += size
            if self._aliased_values > MAX_ALIASED_VALUES:
                raise self._refusal(f"aliases stand for more than {MAX_ALIASED_VALUES:,} values.")
            self._add(value, size, None, getattr(value, "text", value))

    def _add(self, value: Any, size: int, anchor: str | None, spelling: object = None) -> None:
        if anchor:
            self._anchors[anchor] = value, size
        parent = self._open[-1]
        parent.size += size
        if isinstance(parent.value, list):
            parent.value.append(value)
        elif parent.key is not None:
            parent.value[parent.key], parent.key = value, None
        elif not isinstance(spelling, str):
            raise self._refusal("a key must be a name, not a list or mapping.")
        elif spelling in parent.value:
            hint = (
                " A comma inside a number splits it in two."
                if spelling.isdigit() and len(spelling) == 3
                else ""
            )
            raise self._refusal(f"the key {quote(spelling.replace(_MERGE, '<<'))} is given twice.{hint}")
        else:
            parent.key = spelling

    def _merged(self, value: Any) -> Any:
        if not isinstance(value, dict) or _MERGE not in value:
            return value
        sources = value.pop(_MERGE)
        for source in sources if isinstance(sources, list) else [sources]:
            if not isinstance(source, dict):
                raise self._refusal("<< can merge only mappings.")
            value = source | value
        return value

    def _refusal(self, reason: str) -> StudyError:
        return refusal("", f"Line {self._event.start_mark.line + 1}: {reason}")


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if event.tag in _TEXT_TAGS or (event.style and not event.tag):
        return text
    if NUMBER.match(text):
        return WrittenNumber(text)
    return _CONSTANTS[text] if text in _CONSTANTS else _NOT_FINITE.get(text.lower(), text)
