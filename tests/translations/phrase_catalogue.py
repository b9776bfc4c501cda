"""`make translations`: brings the catalogue of phrases into line with the source, and compiles it."""

from babel.messages import Catalog

from tests.translations import catalogue
from tests.translations.phrase_sources import patterns

SOURCE = catalogue.SOURCE.with_name("phrases.po")
COMPILED = SOURCE.with_suffix(".mo")
NOT_SHOWN = "-"  # as a translation: the text is code, a spelling that a file may use, or only for commands


def wanted(stored):
    """What the source writes, and all else that is translated: loose words, and stored results' old wordings."""
    messages = Catalog()
    for path, pattern, _codes in patterns():
        if pattern not in messages:
            messages.add(pattern, locations=[(path, None)])
    for message in stored:
        if message.id and message.id not in messages and message.string not in ("", NOT_SHOWN):
            messages.add(message.id)
    return messages


def shown(messages):
    kept = Catalog()
    for message in messages:
        if message.id and message.string not in ("", NOT_SHOWN):
            kept.add(message.id, message.string)
    return kept


def save(messages):
    catalogue.save(messages, SOURCE)
    COMPILED.write_bytes(catalogue.compiled(shown(messages)))


if __name__ == "__main__":
    stored = catalogue.stored(SOURCE)
    current = catalogue.merged(wanted(stored), stored)
    save(current)
    waiting = sum(not message.string for message in current if message.id)
    print(f"{waiting} of {len(current)} phrases in {SOURCE.relative_to(catalogue.ROOT)} await translation.")
