"""What a scheme can read: a register's fields, the values worked out from them, and those that it defines."""

from collections.abc import Iterator, Mapping
from typing import Annotated, NamedTuple

from riskcalc.errors import Problem
from riskcalc.model import Model, Parts
from riskcalc.values import Frozen, Label, Number, Positive, one_of

UNKNOWN = "unknown"  # as a code in a condition, it matches a value that is missing


class Field(NamedTuple):
    """A number, or else text. Text that has `codes` takes no others."""

    is_number: bool = True
    codes: tuple[str, ...] = ()


class Derived(NamedTuple):
    field: Field
    sources: tuple[str, ...]


STORAGES = ("max_storage_hm3", "normal_storage_hm3")
PEER_FIELDS = (
    "region",
    "catchment_area_km2",
    "spillway_capacity_m3s",
    "ungated_capacity_m3s",
    "gated_capacity_m3s",
)
DERIVED = {
    "age_years": Derived(Field(), ("year_completed",)),
    "storage_hm3": Derived(Field(), STORAGES),
    "breach_peak_m3s": Derived(Field(), ("height_m", *STORAGES)),
    "small_spillway": Derived(Field(False, ("yes", "no")), PEER_FIELDS),
}
# Only rules can read these. Known points are the lowest that the unknowns allow.
SUMS = ("concern", "consequence", "total", "known_concern", "known_consequence")


def folded(code: str) -> str:
    """Codes match whatever their case and spacing."""
    return " ".join(code.split()).casefold()


class OwnValue(Model):
    """A column that an import kept, the first of some numbers that is known, or a product of powers."""

    name: Label
    label: Label | None = None
    column: Label | None = None
    decimal_mark: Annotated[str, one_of("decimal mark", ".,")] = "."
    first_of: tuple[Label, ...] = ()
    product: Annotated[Mapping[Label, Number], Frozen] | None = None
    times: Positive = 1.0  # for a change of unit

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        forms = ("column", "first_of", "product")
        if all(key in parts for key in forms) and sum(bool(parts[key]) for key in forms) != 1:
            yield Problem("", "Give exactly one of column, first_of and product.")

    @property
    def sources(self) -> tuple[str, ...]:
        return (*self.first_of, *(self.product or ()))
