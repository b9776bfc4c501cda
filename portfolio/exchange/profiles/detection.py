"""Which profile a table's header calls for, and which column each of its fields is."""

from collections.abc import Iterable, Mapping, Sequence

from portfolio.exchange.profiles.document import ProfileDocument
from portfolio.exchange.profiles.library import built_in_profiles
from portfolio.exchange.profiles.suggestions import is_usual_header
from portfolio.exchange.profiles.targets import TARGETS, UPKEEP
from portfolio.exchange.reading import Column, ReadError, Table, normalise_name

_LATER_PROFILES = ("india-nrld", "victoria-coastal")  # built in since release 0.1.0


class Header:
    """A table's columns by name, whatever the case, accents and spacing."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._names = {normalise_name(name) for c in table.columns for name in (c.name, c.header, c.label)}
        self._with_units = {
            normalise_name(column.label) for column in table.columns if column.unit or column.row_units
        }

    def present(self, headers: Iterable[str]) -> list[str]:
        return [header for header in headers if normalise_name(header) in self._names]

    def find(self, headers: Iterable[str]) -> Column | None:
        return self._table.find(*self.present(headers))

    def headers_for(self, profile: ProfileDocument, field: str) -> list[str]:
        """Our own names also serve with another unit, as in `height_ft`, but not with none."""
        found = self.present(profile.columns[field].headers)
        stem = field.rpartition("_")[0]
        if not found and field in profile.columns[field].headers and TARGETS[field].unit:
            return [stem] if normalise_name(stem) in self._with_units else []
        return found

    def can_make_key(self, profile: ProfileDocument) -> bool:
        """A key of names needs all its parts, or the same dam would get another code."""
        key = profile.key
        return key is not None and all(map(self.present, key.parts if key.from_names else key.parts[:1]))


def detect_profile(table: Table, saved: Sequence[ProfileDocument] = ()) -> ProfileDocument | None:
    """The profile that reads most of the table. Among equals, staff's win, and then the more specific."""
    header, ranked = Header(table), []
    for profile in (*saved, *built_in_profiles().values()):
        if (fit := _fit(profile, header)) and (profile in saved or not _is_borrowed(profile, header, table)):
            claim = fit if profile in saved else fit - _gained(profile, header, fit)
            ranked.append(((claim, profile in saved, fit, profile.extends is not None), profile))
    if not ranked:
        return None
    top = max(rank for rank, _ in ranked)
    best = [profile for rank, profile in ranked if rank == top]
    if len(best) > 1:
        names = " and ".join(profile.name for profile in best)
        raise ReadError(f"The columns fit the profiles {names} equally well. Choose a profile.")
    return best[0]


def assumed_units(profile: ProfileDocument, columns: Mapping[str, Column]) -> dict[str, str]:
    """By column, those that the file does not state."""
    return {
        column.name: unit
        for field, column in columns.items()
        if (unit := profile.columns[field].unit) and not (column.unit or column.row_units)
    }


def _is_borrowed(profile: ProfileDocument, header: Header, table: Table) -> bool:
    """Another register may cite this one's key. It gives itself away by its own names for the same things."""
    if not profile.signature or profile.source != "register":
        return False
    names = {field: set(map(normalise_name, header.headers_for(profile, field))) for field in profile.columns}
    read = {
        field: column
        for field, own in names.items()
        for column in table.columns
        if own & {normalise_name(column.header), normalise_name(column.label)}
    }
    unread = [column for column in table.columns if column not in read.values()]
    renamed = sum(
        any(is_usual_header(field, column) for column in unread) for field in names.keys() - read.keys()
    )
    return renamed >= (1 if assumed_units(profile, read) else 2)


def _gained(profile: ProfileDocument, header: Header, fit: int) -> int:
    """What a built-in profile has learnt to read must not displace one that staff saved before."""
    if profile.name in _LATER_PROFILES:
        return fit - 1
    return sum(bool(header.headers_for(profile, field)) for field in UPKEEP & profile.columns.keys())


def _fit(profile: ProfileDocument, header: Header) -> int:
    found = {names[0] for field in profile.columns if (names := header.headers_for(profile, field))}
    found |= {names[0] for headers in profile.all_headers() if (names := header.present(headers))}
    has_code = "code" in profile.columns and header.headers_for(profile, "code")
    if not (has_code or header.can_make_key(profile)):
        return 0
    if profile.signature:
        recognised = bool(header.present(profile.signature))
    elif profile.source == "register":
        # Columns that it inherits may be newer than it is.
        later = UPKEEP & profile.columns.keys() if profile.extends else ()
        recognised = 2 * len(found) > len(set(profile.all_headers())) - len(later)
    else:
        recognised = len(found) > 1  # a column called "code" proves nothing by itself
    return len(found) if recognised else 0
