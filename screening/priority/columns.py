"""A table's values as a scheme reads them: as numbers or as codes, with what is unknown marked."""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from riskcalc.formulas import froehlich_peak_m3s
from screening.priority.conditions import LIMITS, Check, When
from screening.priority.peers import Array, Peers, total_capacity_m3s
from screening.priority.scheme import Scheme
from screening.priority.values import DERIVED, STORAGES, UNKNOWN, OwnValue, folded

Mask = NDArray[np.bool_]

_COMPARISONS = dict(zip(LIMITS, (operator.ge, operator.gt, operator.le, operator.lt), strict=True))
_DECIMALS = 9  # so that a product meets a limit that it meets on paper


class Truth(NamedTuple):
    surely: Mask
    possibly: Mask  # unless the values that are known exclude it


class Columns:
    """`table` has the scheme's `fields`, and each of its `kept_columns` under the name of its value."""

    def __init__(self, scheme: Scheme, table: pd.DataFrame, peers: Peers, year: int) -> None:
        self._scheme, self._table, self._peers, self._year = scheme, table, peers, year
        self.sums: dict[str, Array] = {}
        self.numbers: Callable[[str], Array] = cache(self._numbers)
        self.codes: Callable[[str], pd.Series[Any]] = cache(self._codes)

    def truth(self, when: When) -> Truth:
        surely, possibly = np.zeros((2, len(self._table)), dtype=bool)
        for condition in when:
            tests = [self.test(name, check) for name, check in condition.items()]
            surely |= np.logical_and.reduce([test.surely for test in tests])
            possibly |= np.logical_and.reduce([test.possibly for test in tests])
        return Truth(surely, possibly)

    def test(self, name: str, check: Check) -> Truth:
        if check.one_of:
            codes = self.codes(name)
            holds = codes.isin(list(map(folded, check.one_of))).to_numpy()
            return Truth(holds, holds | (codes == UNKNOWN).to_numpy())
        numbers = self.numbers(name)
        limits = ((compare, getattr(check, key)) for key, compare in _COMPARISONS.items())
        holds = np.logical_and.reduce(
            [compare(numbers, limit) for compare, limit in limits if limit is not None]
        )
        return Truth(holds, holds | np.isnan(numbers))

    def _codes(self, name: str) -> "pd.Series[Any]":
        """A number has no code but that of being unknown."""
        if name == "small_spillway":
            return self._small_spillway()
        if name not in self._table:
            return pd.Series(np.where(np.isnan(self.numbers(name)), UNKNOWN, ""), dtype=object)
        positions, distinct = pd.factorize(self._table[name])  # what is missing is at -1
        codes = np.array([*(folded(str(code)) or UNKNOWN for code in distinct), UNKNOWN], dtype=object)
        return pd.Series(codes[positions], dtype=object)

    def _numbers(self, name: str) -> Array:
        if name in self.sums:
            return self.sums[name]
        if own := self._scheme.own.get(name):
            with np.errstate(all="ignore"):
                numbers = (own.times * self._own(own)).round(_DECIMALS)
        elif name in DERIVED:
            numbers = self._derived(name)
        else:
            numbers = self._table[name].to_numpy(dtype=float, na_value=np.nan)
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def _own(self, value: OwnValue) -> Array:
        if value.first_of:
            return self._first_of(*value.first_of)
        if value.product:
            powers = [self.numbers(name) ** exponent for name, exponent in value.product.items()]
            return np.asarray(np.prod(powers, axis=0))
        # A cell with any other mark, such as one between thousands, is unknown rather than misread.
        text = self.codes(value.name)
        plain = text.str.fullmatch(rf"[+-]?[0-9]+([{value.decimal_mark}][0-9]+)?(e[+-]?[0-9]+)?")
        return text.str.replace(",", ".").where(plain).to_numpy(dtype=float, na_value=np.nan)

    def _first_of(self, first: str, *others: str) -> Array:
        numbers = self.numbers(first)
        for name in others:
            numbers = np.where(np.isnan(numbers), self.numbers(name), numbers)
        return numbers

    def _derived(self, name: str) -> Array:
        if name == "age_years":
            return self._year - self.numbers("year_completed")
        if name == "storage_hm3":
            return self._first_of(*STORAGES)
        return froehlich_peak_m3s(1e6 * self.numbers("storage_hm3"), self.numbers("height_m"))

    def _small_spillway(self) -> "pd.Series[Any]":
        area = self.numbers("catchment_area_km2")
        capacity = total_capacity_m3s(
            *(self.numbers(f"{kind}_capacity_m3s") for kind in ("spillway", "ungated", "gated"))
        )
        codes = np.full(len(area), UNKNOWN, dtype=object)
        comparable = np.flatnonzero((area > 0) & (capacity >= 0))
        regions = self._table["region"].iloc[comparable].astype(object).fillna("")
        for region, members in regions.groupby(regions.to_numpy()).indices.items():
            if fit := self._peers.regions.get(str(region), self._peers.inventory):
                rows = comparable[members]
                codes[rows] = np.where(fit.is_small(capacity[rows], area[rows]), "yes", "no")
        return pd.Series(codes, dtype=object)
