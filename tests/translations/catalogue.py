"""`make translations`: brings the Spanish catalogue into line with the source, and compiles it."""

import io

from babel.messages import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from tests.translations.sources import ROOT, wanted

SOURCE = ROOT / "portfolio/locale/es/LC_MESSAGES/django.po"
COMPILED = SOURCE.with_suffix(".mo")
HEADER = """# Resguardo in Spanish. Written by a language model; docs/translating.md has the terms.
msgid ""
msgstr ""
"Language: es\\n"
"MIME-Version: 1.0\\n"
"Content-Type: text/plain; charset=utf-8\\n"
"Content-Transfer-Encoding: 8bit\\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\\n"

"""


class _Spanish(Catalog):
    """Without the dates that Babel would write, so that the same messages give the same bytes."""

    num_plurals = 2  # as in Django's own catalogues; Babel would add a form for millions
    plural_expr = "(n != 1)"

    @property
    def mime_headers(self):
        kept = ("Language", "MIME-Version", "Content-Type", "Content-Transfer-Encoding", "Plural-Forms")
        return [(name, value) for name, value in super().mime_headers if name in kept]


def stored(path=SOURCE):
    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def merged(messages, translations):
    """`messages`, each with its translation if it has one."""
    catalogue = _Spanish(locale="es", fuzzy=False)
    for message in filter(lambda message: message.id, messages):
        old = translations.get(message.id, message.context)
        fits = old is not None and old.pluralizable == message.pluralizable
        string = old.string if fits else ("", "") if message.pluralizable else ""
        catalogue.add(message.id, string, message.locations, context=message.context)
    return catalogue


def compiled(catalogue):
    output = io.BytesIO()
    write_mo(output, merged(catalogue, catalogue))
    return output.getvalue()


def is_translated(message):
    return all(message.string) if message.pluralizable else bool(message.string)


def save(catalogue, path=SOURCE):
    output = io.BytesIO()
    write_po(output, catalogue, width=110, omit_header=True, include_lineno=False)
    path.write_bytes(HEADER.encode() + output.getvalue().rstrip() + b"\n")
    path.with_suffix(".mo").write_bytes(compiled(catalogue))


if __name__ == "__main__":
    current = merged(wanted(), stored())
    save(current)
    waiting = sum(not is_translated(message) for message in current if message.id)
    print(f"{waiting} of {len(current)} messages in {SOURCE.relative_to(ROOT)} await translation.")
