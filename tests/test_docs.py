"""The manual holds together: its links lead somewhere, and the README leads to every page."""

import re
from pathlib import Path
from urllib.parse import unquote

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/**/*.md")), ROOT / "examples/README.md"]
SOURCE_FOLDERS = ("portfolio", "riskcalc", "screening", "templates", "tests", "deploy", ".ci")


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """Each relative link as it is written, with its file and its anchor."""
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"[a-z]+:", link):
            path, _, anchor = unquote(link).partition("#")
            yield link, (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(target, anchor):
    return target.exists() and (not anchor or anchor in anchors(target))


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.relative_to(ROOT)}: {link}"
        for page in PAGES
        for link, target, anchor in links(page)
        if not resolves(target, anchor)
    ]
    assert broken == []


def test_the_readme_links_to_every_page_of_the_docs():
    assert set(ROOT.glob("docs/**/*.md")) - {target for _, target, _ in links(README)} == set()


def test_every_page_that_the_source_names_exists():
    named = {
        (str(file.relative_to(ROOT)), path, anchor)
        for folder in SOURCE_FOLDERS
        for file in (ROOT / folder).rglob("*")
        if file.is_file() and file.suffix not in {".pyc", ".nbc", ".nbi"}
        for path, anchor in re.findall(rb"\b(docs/[\w-]+\.md)#?([\w-]*)", file.read_bytes())
    }
    assert named
    assert [each for each in named if not resolves(ROOT / each[1].decode(), each[2].decode())] == []
