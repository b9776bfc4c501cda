"""Reading a file, and finding the profile that goes with it."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from portfolio.assessments.memory import collector_paused
from portfolio.exchange.profiles import ProfileDocument, built_in_profiles, detect_profile
from portfolio.exchange.reading import ReadError, Table, read_table
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.registers.own_layers import as_exported


@dataclass(frozen=True)
class Register:
    name: str
    sha256: str
    table: Table
    profile: ProfileDocument
    options: tuple[str | None, ...] = ()  # the sheet and the encoding that were asked for
    is_detected: bool = False  # the profile is a built-in one that nobody chose


class NoProfile(ReadError):
    """No profile knows the columns of `table`, which is there to be mapped."""

    def __init__(self, table: Table) -> None:
        names = ", ".join(map(quoted, table.names[:8])) + (" and others" if table.names[8:] else "")
        super().__init__(
            f"No profile fits the columns {names}. Map them in the admin or in a profile file, "
            'or give them our own names, with "code" for the one that identifies each structure.',
            table.header_row,
        )
        self.table = table


@collector_paused()
def open_file(
    path: Path,
    *,
    name: str,
    profile: ProfileDocument | None,
    saved: Sequence[ProfileDocument],
    sheet: str | None,
    encoding: str | None,
    decimal_mark: str | None,
) -> Register:
    def read(chosen: ProfileDocument | None) -> Table:
        return as_exported(read_layer(chosen, sheet), lambda layer: read_layer(chosen, layer))

    def read_layer(chosen: ProfileDocument | None, layer: str | None) -> Table:
        profiles = [chosen] if chosen else [*saved, *built_in_profiles().values()]
        return read_table(
            path,
            name=name,
            sheet=layer or (chosen.sheet if chosen else None),
            encoding=encoding or (chosen.encoding if chosen else None),
            crs=chosen.crs if chosen else None,
            known_columns={name for each in profiles for names in each.all_headers() for name in names},
        )

    is_detected = profile is None
    if profile is None:
        try:
            table = read(None)
        except ReadError as error:
            profile, table = _first_that_reads(error, saved, read)
        else:
            profile = detect_profile(table, saved)
            if profile is None:
                raise NoProfile(table)
            if table.notes and (profile.encoding or profile.crs or profile.sheet):
                table = read(profile)  # it may know what had to be assumed
    else:
        table = read(profile)
    with path.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    return Register(
        name,
        digest,
        table,
        profile.replace(decimal_mark=decimal_mark or profile.decimal_mark),
        (sheet, encoding),
        is_detected and profile not in saved,
    )


def _first_that_reads(
    error: ReadError, saved: Sequence[ProfileDocument], read: Callable[[ProfileDocument], Table]
) -> tuple[ProfileDocument, Table]:
    """A file may be unreadable without the encoding or the CRS that only its profile knows."""
    for profile in (*saved, *built_in_profiles().values()):
        if (profile.encoding and "encoding" in error.message) or (profile.crs and "CRS" in error.message):
            with suppress(ReadError):
                table = read(profile)
                if detect_profile(table, saved) == profile:
                    return profile, table
    raise error
