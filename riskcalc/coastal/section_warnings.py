"""Saying once what holds for several sections."""

from collections.abc import Iterable, Iterator

from riskcalc.errors import quote


def each_once(found: Iterable[tuple[str, str]]) -> Iterator[str]:
    """From pairs of a section's name and a warning about it."""
    sections: dict[str, list[str]] = {}
    for name, warning in found:
        sections.setdefault(warning, []).append(quote(name))
    for warning, (*others, last) in sections.items():
        named = f"Sections {', '.join(others)} and {last}" if others else f"Section {last}"
        yield f"{named}: {warning}"
