"""What an archive says of itself. Every later release must read this, so only add, and with a default."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field

FORMAT = 1

Kind = Literal["document", "report", "upload"]
Trouble = Literal["missing", "altered", "unreadable"]
Identifier = Annotated[str, Field(pattern=r"^[^/\\\x00]{1,63}$")]


def inside_store(name: str) -> str:
    if "\\" in name or not name.isprintable() or {"", ".", ".."} & set(name.split("/")):
        raise ValueError(f"the name {name!r} leads outside the store")
    return name


class Member(BaseModel):
    sha256: str
    size_bytes: int

    @property
    def path(self) -> str:
        raise NotImplementedError


class Table(Member):
    name: Identifier
    columns: list[Identifier]
    rows: int

    @property
    def path(self) -> str:
        return table_path(self.name)


class StoredFile(Member):
    kind: Kind
    name: Annotated[str, AfterValidator(inside_store)]

    @property
    def path(self) -> str:
        return file_path(self.name)


class Fault(BaseModel):
    """A file that was not as its row records it. What could be read of it is in the archive."""

    kind: Kind
    name: str
    file_name: str
    fault: Trouble

    @property
    def message(self) -> str:
        return f"The {self.kind} {self.file_name!r}, stored as {self.name}, was {self.fault} when backed up."


class Manifest(BaseModel):
    format: int = FORMAT
    release: str
    taken_at: datetime
    postgresql: int
    migrations: list[tuple[str, str]]
    sequences: dict[Identifier, int | None]  # the last value given out, if any
    tables: list[Table]
    files: list[StoredFile]
    faults: list[Fault]

    @property
    def members(self) -> list[Member]:
        return [*self.tables, *self.files]


def table_path(name: str) -> str:
    return f"tables/{name}.copy"


def file_path(name: str) -> str:
    return f"files/{name}"
