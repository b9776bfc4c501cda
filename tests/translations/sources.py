"""The messages that the code and the templates pass to gettext."""

import ast
import io
import re
from pathlib import Path

import django
import unfold
from babel.messages import Catalog
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.mofile import read_mo
from django.utils.translation.template import templatize

from screening.priority import BUILT_IN, built_in_text, parse_scheme

ROOT = Path(__file__).parents[2]
KEYWORDS = DEFAULT_KEYWORDS | {
    "gettext_lazy": None,
    "gettext_noop": None,
    "ngettext_lazy": (1, 2),
    "pgettext_lazy": ((1, "c"), 2),
}
_TEXT = r"""u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_CALL = re.compile(rf"(?:n?p?gettext|_)\({_TEXT}(?:, {_TEXT})*(?:, count)?")  # as `templatize` writes them


def own_files():
    code = (path for path in (ROOT / "portfolio").rglob("*.py") if "migrations" not in path.parts)
    return sorted([*code, *(ROOT / "templates").rglob("*.html")])


def messages_in(path):
    """Each as its text, or its singular and plural, and its context."""
    text = path.read_text()
    if path.suffix != ".py":
        text = "\n".join(f"{call})" for call in _CALL.findall(templatize(text)))
    else:  # Babel does not look inside f-strings
        inner = (node.value for node in ast.walk(ast.parse(text)) if isinstance(node, ast.FormattedValue))
        text += "".join(f"\n{ast.unparse(node)}" for node in inner if not isinstance(node, ast.Name))
    for _line, message, _comments, context in extract("python", io.BytesIO(text.encode()), KEYWORDS):
        yield message, context


def _singular(message):
    return message if isinstance(message, str) else message[0]


def theme_messages():
    """Unfold ships no translations, so ours must hold those of its words that Django's lack."""
    translated = set()
    for part in ("conf", "contrib/admin", "contrib/auth"):
        with (Path(django.__file__).parent / part / "locale/es/LC_MESSAGES/django.mo").open("rb") as file:
            translated |= {_singular(message.id) for message in read_mo(file)}
    theme = Path(unfold.__file__).parent
    for pattern in ("*.py", "mixins/*.py", "templatetags/*.py", "templates/**/*.html"):
        for path in sorted(theme.glob(pattern)):
            yield from (found for found in messages_in(path) if _singular(found[0]) not in translated)


def scheme_messages(name):
    """What pages show of a built-in scheme, through `priority_wording.scheme_text`."""
    scheme = parse_scheme(built_in_text(name))
    specials = [each for factor in scheme.factors for each in (*factor.exceptions, *factor.presumptions)]
    labels = [each.label for each in (*scheme.values, *scheme.factors) if each.label]
    reasons = [each.reason for each in (*specials, *scheme.rules)]
    return [(text, "scheme") for text in (scheme.name, scheme.basis, *scheme.tiers, *labels, *reasons)]


def wanted():
    """A catalogue with no translations. Each message names the first file that uses it."""
    catalogue = Catalog()
    found = [(str(path.relative_to(ROOT)), messages_in(path)) for path in own_files()]
    found += [(f"screening/priority/built_in/{name}.yaml", scheme_messages(name)) for name in BUILT_IN]
    for place, messages in [*found, ("unfold", theme_messages())]:
        for message, context in messages:
            known = catalogue.get(message, context)
            if known is None or (isinstance(message, tuple) and not known.pluralizable):
                catalogue.add(message, locations=[(place, None)], context=context)
    return catalogue
