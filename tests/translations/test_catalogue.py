import re
import tomllib
from fnmatch import fnmatch

import pytest

from tests.translations import catalogue
from tests.translations.sources import ROOT, wanted

MARKS = re.compile(r"%\(\w+\)[^a-zA-Z]*[a-zA-Z]|%%|%[sd]|</?\w+[^>]*>|\{\w*\}")


@pytest.fixture(scope="module")
def stored():
    return catalogue.stored()


def forms_of(text):
    return (text,) if isinstance(text, str) else text


def test_every_message_of_the_source_is_translated_and_none_is_left_over(stored):
    current = catalogue.merged(wanted(), stored)
    waiting = [message.id for message in current if message.id and not catalogue.is_translated(message)]
    assert waiting == [], "Run `make translations`, and fill the empty entries"
    assert [each.id for each in stored if each.id and not current.get(each.id, each.context)] == []


def test_translations_keep_their_placeholders_and_markup(stored):
    def marks(text):
        found = MARKS.findall(text)
        return set(found), [mark for mark in found if mark in ("%s", "%d", "{}")]

    differing = [
        (english, spanish)
        for message in stored
        if message.id and catalogue.is_translated(message)
        for english, spanish in zip(forms_of(message.id), forms_of(message.string), strict=True)
        if marks(english) != marks(spanish)
    ]
    assert differing == []


def test_the_compiled_catalogue_is_current(stored):
    is_current = catalogue.COMPILED.read_bytes() == catalogue.compiled(stored)
    assert is_current, "Run `make translations`"


def test_the_wheel_is_told_to_hold_the_compiled_catalogue():
    """Hatch packs the included folders, less what it is told to exclude and what git ignores."""
    build = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    wheel = build["targets"]["wheel"]
    path = catalogue.COMPILED.relative_to(ROOT)
    left_out = [
        *build.get("exclude", []),
        *wheel.get("exclude", []),
        *(ROOT / ".gitignore").read_text().split(),
    ]

    assert path.parts[0] in wheel["only-include"]
    names = [*path.parts, *map(str, [path, *path.parents])]
    assert [rule for rule in left_out if any(fnmatch(name, rule.strip("/")) for name in names)] == []
