"""Applying a scheme to a table of structures, a column at a time."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from screening.priority.columns import Columns, Mask
from screening.priority.factors import Basis, Factor
from screening.priority.outcomes import DECIMALS, Outcome, Priority
from screening.priority.peers import Array, Peers
from screening.priority.scheme import Scheme
from screening.priority.values import UNKNOWN, folded

Positions = NDArray[np.int64]


def score(scheme: Scheme, table: pd.DataFrame, *, peers: Peers, year: int) -> pd.DataFrame:
    """Each row's `priority`, its `tier`, and a `sort_key` of bytes, of which the smallest ranks first.

    `table` has `code`, the scheme's `fields` and its `kept_columns`. A row's result depends on no other row.
    Rows with the same outcome share one Priority.
    """
    columns = Columns(scheme, table, peers, year)
    cases = [_cases_of(factor, columns) for factor in scheme.factors]
    split = len(scheme.concern)
    for axis, part in (("concern", slice(split)), ("consequence", slice(split, None))):
        columns.sums[axis] = _sum(scheme.factors[part], cases[part], "points", len(table))
        columns.sums[f"known_{axis}"] = _sum(scheme.factors[part], cases[part], "lowest", len(table))
    columns.sums["total"] = (columns.sums["concern"] + columns.sums["consequence"]).round(DECIMALS)

    truths = [columns.truth(rule.when) for rule in scheme.rules]
    held = [truth.surely for truth in truths]
    doubtful, doubts = _in_doubt(scheme, columns, held) if scheme.rules_in_doubt == "apply" else ([], {})
    found = np.column_stack([*cases, *held, *doubtful, *doubts.values()]).astype(np.int16)
    distinct, pattern = np.unique(found.view(f"V{2 * found.shape[1]}").ravel(), return_inverse=True)

    def priority(row: list[int]) -> Priority:
        flags = row[len(cases) :]
        sure = tuple(compress(range(len(held)), flags))
        unsure = tuple(compress(range(len(doubtful)), flags[len(held) :]))
        lacking = tuple(compress(doubts, flags[len(held) + len(doubtful) :]))
        return Priority(scheme, Outcome(tuple(row[: len(cases)]), sure, unsure, lacking))

    rows = distinct.view(np.int16).reshape(-1, found.shape[1]).tolist()
    priorities = pd.Series(map(priority, rows), dtype=object)
    tiers = np.array([each.tier for each in priorities], dtype=int)[pattern]
    order = [columns.sums["total"], *map(columns.numbers, scheme.tie_breaks)]
    return pd.DataFrame(
        {
            "priority": priorities.to_numpy()[pattern],
            "tier": tiers,
            "sort_key": pd.array(_sort_keys(tiers, order, table["code"].tolist()), dtype=object),
        },
        index=table.index,
    )


def ranks(scored: pd.DataFrame) -> "pd.Series[int]":
    """From 1, among these rows."""
    return pd.Series(np.argsort(np.argsort(scored["sort_key"].to_numpy())) + 1, index=scored.index)


def _cases_of(factor: Factor, columns: Columns) -> Positions:
    unknown = len(factor.cases) - 1
    if factor.codes:
        positions = {folded(code): index for index, code in enumerate(factor.codes)}
        found = columns.codes(factor.value).map(positions).to_numpy(dtype=float, na_value=np.nan)
    else:
        numbers = columns.numbers(factor.value)
        if factor.up_to:
            found = np.where(np.isin(numbers, np.arange(factor.up_to + 1)), numbers, np.nan)
        else:
            limits = np.array([band.at_least for band in factor.bands[1:]], dtype=float)
            found = np.where(np.isnan(numbers), np.nan, np.searchsorted(limits, numbers, side="right"))
    is_known = ~np.isnan(found)
    cases = np.where(is_known, found, unknown).astype(np.int64)
    specials = (*factor.exceptions, *factor.presumptions)
    for index, special in reversed(list(enumerate(specials, unknown - len(specials)))):  # the first wins
        applies = is_known if factor.cases[index].basis is Basis.EXCEPTION else ~is_known
        cases[applies & columns.truth(special.when).surely] = index
    return cases


def _sum(factors: Sequence[Factor], cases: Sequence[Positions], measure: str, rows: int) -> Array:
    total = np.zeros(rows)
    for factor, found in zip(factors, cases, strict=True):
        total += np.array([getattr(case, measure) for case in factor.cases])[found]
    return total.round(DECIMALS)


def _in_doubt(scheme: Scheme, columns: Columns, held: Sequence[Mask]) -> tuple[list[Mask], dict[str, Mask]]:
    """The rules that could raise each row's tier, and the unknown values that leave them open."""
    sure_tier = np.min(
        [
            np.where(holds, rule.tier, len(scheme.tiers))
            for rule, holds in zip(scheme.rules, held, strict=True)
        ],
        axis=0,
    )
    doubtful = []
    doubts: dict[str, Mask] = {}
    for rule in scheme.rules:
        doubtful.append(columns.truth(rule.when).possibly & (rule.tier < sure_tier))
        for condition in rule.when:
            is_open = doubtful[-1] & columns.truth((condition,)).possibly
            for name, check in condition.items():
                undecided = is_open & ~columns.test(name, check).surely
                for origin in scheme.origins_of(name):
                    is_missing = (columns.codes(origin) == UNKNOWN).to_numpy() | (origin == name)
                    doubts[origin] = doubts.get(origin, False) | (undecided & is_missing)
    return doubtful, dict(sorted(doubts.items()))


def _sort_keys(tiers: Positions, largest_first: Sequence[Array], codes: Sequence[str]) -> list[bytes]:
    """Bytes compare alike in Python and in every database, whatever its collation."""
    numbers = np.column_stack([np.where(np.isnan(each), -np.inf, 0.0 - each) for each in largest_first])
    bits = numbers.view(np.uint64)
    sign = np.uint64(1 << 63)
    ordered = np.where(bits >= sign, ~bits, bits | sign).astype(">u8")  # now in the order of the numbers
    heads = np.column_stack([tiers.astype(np.uint8), ordered.view(np.uint8)])
    return [
        head + code.encode()
        for head, code in zip(heads.view(f"V{heads.shape[1]}").ravel().tolist(), codes, strict=True)
    ]
