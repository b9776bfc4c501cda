"""A plan's result, taken apart so that an edit to one structure stores only what is new.

Each structure's steps and progress are a piece, which many sequences share. The rest is a layout: whose each
step is, and how the running totals differ from those that the pieces add up to. That sum is exact, and so the
same on every machine, and the result is put together again to the last digit.

Stored sequences depend on every detail of this. A change needs a new `FORMAT`, and must still read the old.
"""

import json
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

FORMAT = 1

Row = dict[str, Any]

# Each list of rows by structure, with its key that depends on the other structures too.
_LISTS = {"steps": "cumulative_cost", "structures": "tolerable_at", "left_out": None}
_TOTALS = ("failure_probability", "lives", "economic")
_SCALE = 1 << 1074  # every float is a whole number of these parts of 1


def packed(document: Any) -> bytes:
    return zlib.compress(json.dumps(document, separators=(",", ":")).encode())


def unpacked(stored: bytes | memoryview) -> Any:
    return json.loads(zlib.decompress(stored))


def take_apart(result: Row, codes: Sequence[str]) -> tuple[Row, list[Row]]:
    """The layout, and a piece for each of `codes`."""
    places = {code: place for place, code in enumerate(codes)}
    pieces: list[Row] = [{name: [] for name in _LISTS} for _ in codes]
    layout: Row = {key: value for key, value in result.items() if key != "curves"} | {"format": FORMAT}
    for name, joint in _LISTS.items():
        layout[name] = [places[row["structure"]] for row in result[name]]
        for place, row in zip(layout[name], result[name], strict=True):
            pieces[place][name].append({key: value for key, value in row.items() if key != joint})
    layout["tolerable_at"] = [row["tolerable_at"] for row in result["structures"]]
    layout["costs"] = _corrections(
        _running_costs(result), [row["cumulative_cost"] for row in result["steps"]]
    )
    layout["curves"] = {
        key: _corrections(sums, [point[key] for point in result["curves"]])
        for key, sums in _curves(result).items()
    }
    return layout, pieces


def put_together(layout: Row, pieces: Sequence[Row]) -> Row:
    result = {key: value for key, value in layout.items() if key not in ("format", "tolerable_at", "costs")}
    for name in _LISTS:
        rows = [iter(piece[name]) for piece in pieces]
        result[name] = [dict(next(rows[place])) for place in layout[name]]
    for row, step in zip(result["structures"], layout["tolerable_at"], strict=True):
        row["tolerable_at"] = step
    for row, cost in zip(result["steps"], _corrected(_running_costs(result), layout["costs"]), strict=True):
        row["cumulative_cost"] = cost
    columns = {key: _corrected(sums, layout["curves"][key]) for key, sums in _curves(result).items()}
    result["curves"] = [
        dict(zip(columns, point, strict=True)) for point in zip(*columns.values(), strict=True)
    ]
    return result


def steps_in(layout: Row, place: int, piece: Row) -> list[tuple[int, Row]]:
    """One structure's steps, without their cumulative cost, each with its number in the sequence."""
    numbers = [number for number, whose in enumerate(layout["steps"], 1) if whose == place]
    return list(zip(numbers, piece["steps"], strict=True))


def _running_costs(result: Row, key: str = "cost") -> list[float]:
    total, totals = 0.0, []
    for step in result["steps"]:
        total += step[key] or 0.0
        totals.append(total)
    return totals


def _curves(result: Row) -> dict[str, list[Any]]:
    """The columns of the curves, as the steps and each stage's starting risks add up."""
    costs, annual_costs = ([0.0, *_running_costs(result, key)] for key in ("cost", "annual_cost"))
    columns: dict[str, list[Any]] = {
        key: [] for key in ("step", "scenario", "cumulative_cost", "cumulative_annual_cost", *_TOTALS)
    }
    for step, scenario, totals in _points(result):
        point = (step, scenario, costs[step], annual_costs[step], *(total / _SCALE for total in totals))
        for column, value in zip(columns.values(), point, strict=True):
            column.append(value)
    return columns


def _points(result: Row) -> Iterator[tuple[int, str, list[int]]]:
    starts, steps = defaultdict(list), defaultdict(list)
    for row in result["structures"]:
        starts[row["scenario"]].append(_exact(row["start"]))
    for step in result["steps"]:
        steps[step["scenario"]].append(step)
    number = 0
    for scenario, risks in starts.items():
        totals = [sum(column) for column in zip(*risks, strict=True)]
        yield number, scenario, totals
        for step in steps[scenario]:
            number += 1
            changes = zip(totals, _exact(step["before"]), _exact(step["after"]), strict=True)
            totals = [total - before + after for total, before, after in changes]
            yield number, scenario, totals


def _exact(risk: Mapping[str, Any] | None) -> list[int]:
    ratios = (float((risk and risk[key]) or 0.0).as_integer_ratio() for key in _TOTALS)
    return [above << (1075 - below.bit_length()) for above, below in ratios]


def _corrections(sums: Sequence[Any], values: Sequence[Any]) -> list[Any]:
    """For each value: by how many units in the last place it differs from its sum, or else itself in a list."""
    return [
        _bits(value) - _bits(near)
        if type(near) is type(value) is float
        else (0 if type(near) is type(value) and near == value else [value])
        for near, value in zip(sums, values, strict=True)
    ]


def _corrected(sums: Sequence[Any], corrections: Sequence[Any]) -> list[Any]:
    return [
        by[0] if isinstance(by, list) else _float(_bits(near) + by) if by else near
        for near, by in zip(sums, corrections, strict=True)
    ]


def _bits(value: float) -> int:
    return int(struct.unpack("<q", struct.pack("<d", value))[0])


def _float(bits: int) -> float:
    return float(struct.unpack("<d", struct.pack("<q", bits))[0])
