"""What a profile assumed about a table, and what it did not find there."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches

from portfolio.exchange.profiles import ProfileDocument, built_in_profiles
from portfolio.exchange.profiles.detection import assumed_units
from portfolio.exchange.reading import Column, normalise_name
from portfolio.exchange.reading.errors import quoted
from riskcalc.text import some_of

_MOST_NAMED = 12


def absent_headers(profile: ProfileDocument, found: Collection[str], unused: list[Column]) -> Iterator[str]:
    """Of those that staff wrote. A built-in profile also serves files that have only some of its columns."""
    parent = built_in_profiles().get(profile.extends or profile.name)
    names = {normalise_name(column.label): column.name for column in unused}
    for field, mapping in profile.columns.items():
        inherited = parent and field in parent.columns and parent.columns[field].headers == mapping.headers
        if field not in found and not inherited:
            close = get_close_matches(normalise_name(mapping.headers[0])[:100], names, n=1, cutoff=0.75)
            hint = f" Did you mean {quoted(names[close[0]])}?" if close else ""
            yield f"The profile reads a column {quoted(mapping.headers[0])}, which the file lacks.{hint}"


def assumptions(
    profile: ProfileDocument, columns: Mapping[str, Column], unused: list[Column]
) -> Iterator[str]:
    """For a profile that nobody chose."""
    if units := assumed_units(profile, columns):
        listed = ", ".join(f"{quoted(name)} ({unit})" for name, unit in units.items())
        yield f"The profile {profile.name} was chosen by the headers, and takes these units for granted: {listed}."
    if left := [quoted(column.name) for column in unused if column.header]:
        listed = some_of(left, _MOST_NAMED)
        yield f"The profile {profile.name} keeps these columns only as text: {listed}."
