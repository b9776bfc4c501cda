"""The English that the code writes without gettext, as patterns with numbered places."""

import ast
import itertools
import re
from dataclasses import dataclass

from tests.translations.sources import ROOT

READ = (
    "riskcalc",
    "screening",
    "portfolio/assessments",
    "portfolio/exchange",
    "portfolio/inventory",
    "portfolio/safetyfile/texts",
)
# What only commands print, files for other programs, invented content, and modules whose only English is SQL.
UNREAD = re.compile(
    r"/migrations/|summary\.py|riskcalc/text\.py|exchange/(documents|report)\.py|series/(coastal_)?documents"
    r"|exports/(style|shapefile|copying)|instruments/units|demo/(?!loading|sites)"
    r"|inventory/(models|stale|search|cron|trail|phrase)"
)
_NOT_SHOWN = re.compile(
    r"gettext|^_$|^(logger|re)\.|execute|Random|^cast$|format_html|RawSQL|Trigger|\.split$"
    r"|^(Type|Runtime|Assertion)Error"
)
_CODE = re.compile(
    r"^[\w.]+\[[\w |,\[\]]+\]$|%s"
    r"|\b(SELECT|INSERT|UPDATE|DELETE|WHERE|RETURN|CREATE|COPY|SET|NULL|LOCK|JOIN)\b"
)
_BETWEEN_SENTENCES = re.compile(
    r"\n|(?<=\.) (?=[A-Z\0])|(?<=\?) (?=[A-Z])|(?<=^\0) (?=[A-Z][a-z])|(?<=\. \0) (?=[A-Z])"
)
_PROSE = re.compile(r"[A-Za-z]{2}[,:;.]? | [A-Za-z]{2}")


@dataclass(frozen=True)
class Place:
    code: str
    is_number: bool = False


def _is_text(node):
    if isinstance(node, ast.BinOp):
        return isinstance(node.op, ast.Add) and (_is_text(node.left) or _is_text(node.right))
    if isinstance(node, ast.IfExp):
        return _is_text(node.body) or _is_text(node.orelse)
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def _wordings(node, names, chosen):
    """Each way that `node` can read, as its pieces and the conditions under which it does."""
    if isinstance(node, ast.FormattedValue):
        spec = ast.unparse(node.format_spec)[2:-1] if node.format_spec else ""
        if spec or node.conversion != -1:
            code = ast.unparse(node.value) + ("!r" if node.conversion != -1 else "")
            yield [Place(code, bool(re.fullmatch(r"[+,]*(\.(\d+|\{.*\}))?[defg%]?", spec) and spec))], chosen
        else:
            yield from _wordings(node.value, names, chosen)
    elif isinstance(node, ast.Name) and node.id in names:
        yield from _wordings(names[node.id], {key: names[key] for key in names if key != node.id}, chosen)
    elif not _is_text(node):
        yield [Place(ast.unparse(node))], chosen
    elif isinstance(node, ast.Constant):
        yield [node.value], chosen
    elif isinstance(node, ast.IfExp):
        test = ast.unparse(node.test)
        for holds in [chosen[test]] if test in chosen else [True, False]:
            yield from _wordings(node.body if holds else node.orelse, names, chosen | {test: holds})
    else:
        found = [([], chosen)]
        for part in node.values if isinstance(node, ast.JoinedStr) else (node.left, node.right):
            found = [(a + b, now) for a, before in found for b, now in _wordings(part, names, before)]
        yield from found


def _pieces_named_in(function):
    """Variables that are set once to a text, and then written into a longer one."""
    nodes = list(ast.walk(function))
    stores = [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
    written = {ast.unparse(node.value) for node in nodes if isinstance(node, ast.FormattedValue)}
    return {
        name: node.value
        for node in nodes
        if isinstance(node, ast.Assign) and _is_text(node.value)
        if (name := ast.unparse(node.targets[0])) in written and stores.count(name) == 1
    }


def _texts(node, names):
    if isinstance(node, ast.FunctionDef):
        if node.name == "__str__":
            return
        names = _pieces_named_in(node)
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Call) and _NOT_SHOWN.search(ast.unparse(node.func)):
        return
    if _is_text(node) and node not in names.values():
        yield from (pieces for pieces, _ in _wordings(node, names, {}))
    yield from _texts_within(node, names)


def _texts_within(node, names):
    for child in ast.iter_child_nodes(node):
        is_piece = _is_text(node) and (_is_text(child) or isinstance(child, ast.FormattedValue))
        if is_piece or (isinstance(node, ast.FormattedValue) and _is_text(child)):
            yield from _texts_within(child, names)
        else:
            yield from _texts(child, names)


def patterns_in(source):
    """Each sentence as its pattern, and the code that fills its places."""
    for pieces in _texts(ast.parse(source), {}):
        places = [piece for piece in pieces if isinstance(piece, Place)]
        text = "".join(
            "\0" if isinstance(piece, Place) else piece.replace("{", "{{").replace("}", "}}")
            for piece in pieces
        )
        if _CODE.search(text):
            continue
        for sentence in _BETWEEN_SENTENCES.split(text):
            first, *rest = sentence.strip().removesuffix(".").split("\0")
            own, places = places[: len(rest)], places[len(rest) :]
            pattern = first + "".join(
                f"{{{number}{':n' if place.is_number else ''}}}{after}"
                for number, place, after in zip(itertools.count(), own, rest)
            )
            if _PROSE.search(pattern):
                yield pattern, [place.code for place in own]


def patterns():
    for path in sorted(path for package in READ for path in (ROOT / package).rglob("*.py")):
        if not UNREAD.search(name := path.relative_to(ROOT).as_posix()):
            yield from ((name, pattern, codes) for pattern, codes in patterns_in(path.read_text()))
