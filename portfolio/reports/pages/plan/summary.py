"""A sequence in a few figures."""

from itertools import groupby

from portfolio.reports.pages.plan.reading import Reading, Row
from portfolio.reports.pages.plan.wording import proof_text
from portfolio.reports.wording import LeftOut, is_in_part

FIRST_STEPS = 3
MOST_OF_THE_GAIN = 0.9


def stages(result: Row) -> list[Row]:
    """Each stage's totals at its `start` and `end`, and its structures counted by their verdict then."""
    found = []
    for scenario, run in groupby(result["curves"], lambda point: point["scenario"]):
        points = list(run)
        start, end = points[0], points[-1]
        stage = {"scenario": scenario, "start": start, "end": end, "points": points}
        stage["steps"] = end["step"] - start["step"]
        stage["cost"] = end["cumulative_cost"] - start["cumulative_cost"]
        rows = [row for row in result["structures"] if row["scenario"] == scenario]
        for moment in ("start", "end"):
            stage[f"verdicts_at_{moment}"] = _counted(rows, moment)
        found.append(stage)
    return found


def _counted(rows: list[Row], moment: str) -> list[tuple[str, LeftOut, int]]:
    """Each verdict, with what its first structure leaves out, which tells a partial one from a whole one."""
    groups: dict[tuple[str, bool], list[LeftOut]] = {}
    for row in rows:
        verdict, left_out = row[moment]["verdict"] if row[moment] else "undetermined", row.get("left_out")
        groups.setdefault((verdict, is_in_part(verdict, left_out)), []).append(left_out)
    return [(verdict, alike[0], len(alike)) for (verdict, _partial), alike in sorted(groups.items())]


def summary(reading: Reading) -> Row:
    result = reading.result
    found = stages(result)
    first = reading.named(result["steps"][:FIRST_STEPS])
    for step in first:
        before, after = step["before"]["lives"], step["after"]["lives"]
        step["lives_saved"] = None if before is None else before - after
    return {
        "first": first,
        "stages": found,
        "end": result["curves"][-1] if result["curves"] else None,
        "early": _early_gain(found[0]) if found else None,
        "optimum_proof": result["optimum"] and proof_text(result["optimum"]),
        "schedule_proof": result["schedule"] and proof_text(result["schedule"]),
    }


def _early_gain(stage: Row) -> Row | None:
    """The first point that has most of the stage's fall in life risk, if that is before its last."""
    start, end = stage["start"]["lives"], stage["end"]["lives"]
    if start is None or end is None or end >= start:
        return None
    for point in stage["points"][1:-1]:
        if (
            point["lives"] is not None
            and (share := (start - point["lives"]) / (start - end)) >= MOST_OF_THE_GAIN
        ):
            return {**point, "share": share} if share <= 1 else None
    return None
