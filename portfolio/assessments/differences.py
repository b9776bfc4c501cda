"""How one sequence of a plan differs from an earlier one, and which edits account for each difference."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from portfolio.assessments.causes import LEFT_THE_PLAN, Cause
from portfolio.inventory.models import Mark

Document = Mapping[str, Any]
Kind = Literal["moved", "new", "dropped", "completed", "revalued"]
Reason = Literal["edits", "settings", "method", "left", "displaced", "unrecorded"]

NOTICEABLE = 0.005  # a smaller change in an indicator or a risk would not show in three figures
_EXACT = 1e-9
_RISKS = ("failure_probability", "lives", "economic")
_BUDGET_COLUMNS = {"budget", "yearly_budgets", "carry_over", "budget_years", "objective", "time_limit_s"}
_ITEMS_ARE_STRUCTURES = ("assessments.planmember", "assessments.tabulatedoutcome")
_NO_EDIT = ("method", "more", Mark.RECHECK, LEFT_THE_PLAN)


@dataclass(frozen=True)
class Difference:
    """A step, or a measure of the best set, as it was and is. `edits` are those of its structure."""

    kind: Kind
    structure: str
    measures: tuple[str, ...]
    reasons: tuple[Reason, ...]
    edits: Cause
    was_at: int | None = None
    now_at: int | None = None
    was: Document | None = None
    now: Document | None = None


class Comparison:
    """Two results, the `cause` of all results after the first up to the second, and what is now `completed`."""

    def __init__(
        self, earlier: Document, later: Document, cause: Cause, completed: Collection[tuple[str, str]] = ()
    ) -> None:
        self.earlier, self.later = earlier, later
        # One that is still ranked, or left out, was completed only after the later result.
        self._completed = set(completed) - {(row["structure"], row["measure"]) for row in later["left_out"]}
        self._edits: dict[str, Cause] = defaultdict(list)
        self._settings: Cause = []
        for entry in cause:
            if "structure" in entry:
                self._edits[entry["structure"]].append(entry)
            elif entry["source"] in _ITEMS_ARE_STRUCTURES:
                for code in entry["items"]:
                    self._edits[code].append(entry)
                if entry["source"] == "assessments.planmember":  # the first one chosen drops all the others
                    self._settings.append(entry)
            elif entry["source"] not in _NO_EDIT:
                self._settings.append(entry)
        # Those that can alter a structure's own steps: a budget, or the choice of structures, cannot.
        self._ranking_changed = any(map(_bears_on_ranking, self._settings))
        self._choice_changed = any(entry["source"] == "assessments.planmember" for entry in self._settings)
        self._some_left = any(entry["source"] == LEFT_THE_PLAN for entry in cause)
        self._ranked = {row["structure"] for row in (*later.get("structures", ()), *later["steps"])}
        self._was, self._now = _by_structure(earlier), _by_structure(later)
        self._altered = {
            code for code in self._was.keys() | self._now.keys() if not self._keeps_its_steps(code)
        }

    def steps(self) -> list[Difference]:
        """The fewest moves that turn one order into the other, and what is new, gone or valued anew."""
        was, now = _places(self.earlier), _places(self.later)
        kept = [key for key in now if key in was]
        still = _longest_rise([was[key] for key in kept], [key[0] not in self._altered for key in kept])
        found = []
        for key in (*now, *(key for key in was if key not in now)):
            was_at, now_at = was.get(key), now.get(key)
            old = self.earlier["steps"][was_at - 1] if was_at else None
            new = self.later["steps"][now_at - 1] if now_at else None
            kind: Kind
            if old is None:
                kind = "new"
            elif new is None:
                kind = self._gone(*key)
            elif was_at not in still:
                kind = "moved"
            elif not _alike(old, new, NOTICEABLE):
                kind = "revalued"
            else:
                continue
            fixed = any(step and step["basis"] == "constraint" for step in (old, new))
            reasons = self._step_reasons(key[0], fixed)
            edits = self._edits[key[0]] if "edits" in reasons else []
            found.append(Difference(kind, *key, reasons, edits, was_at, now_at, old, new))
        return found

    def best_set(self) -> list[Difference]:
        """The measures that have entered or left the best set for the budget."""
        was, now = _funded(self.earlier), _funded(self.later)
        found = []
        for code, measure in sorted(was.keys() ^ now.keys()):
            old, new = was.get((code, measure)), now.get((code, measure))
            reasons = tuple(self._recorded(code, bool(self._settings))) or (
                ("unrecorded",) if code in self._altered else ("displaced",)
            )
            kind = "new" if new else self._gone(code, (measure,))
            found.append(Difference(kind, code, (measure,), reasons, self._edits[code], was=old, now=new))
        return found

    def _gone(self, code: str, measures: tuple[str, ...]) -> Kind:
        return "completed" if all((code, measure) in self._completed for measure in measures) else "dropped"

    def _keeps_its_steps(self, code: str) -> bool:
        was, now = self._was.get(code, []), self._now.get(code, [])
        return len(was) == len(now) and all(_alike(a, b, _EXACT) for a, b in zip(was, now, strict=True))

    def _step_reasons(self, code: str, fixed: bool) -> tuple[Reason, ...]:
        if code not in self._altered:
            return ("settings",) if fixed and self._ranking_changed else ("displaced",)
        came_or_went = (code in self._was) != (code in self._now) and not self._edits[code]
        settings = self._ranking_changed or (self._choice_changed and came_or_went)
        return tuple(self._recorded(code, settings)) or ("unrecorded",)

    def _recorded(self, code: str, settings_changed: bool) -> Iterator[Reason]:
        if self._edits[code]:
            yield "edits"
        if self._some_left and code not in self._ranked:
            yield "left"
        if settings_changed:
            yield "settings"
        if self.earlier["method_version"] != self.later["method_version"]:
            yield "method"


def _bears_on_ranking(entry: Document) -> bool:
    if entry["source"] == "assessments.plan":
        return not entry.get("changes", {}).keys() <= _BUDGET_COLUMNS
    return entry["source"] not in ("assessments.requiredtolerable", "assessments.planmember")


def _by_structure(result: Document) -> dict[str, list[Document]]:
    steps: dict[str, list[Document]] = {}
    for step in result["steps"]:
        steps.setdefault(step["structure"], []).append(step)
    return steps


def _places(result: Document) -> dict[tuple[str, tuple[str, ...]], int]:
    return {
        (step["structure"], tuple(sorted(step["measures"]))): number
        for number, step in enumerate(result["steps"], 1)
    }


def _funded(result: Document) -> dict[tuple[str, str], Document]:
    rows = result["optimum"]["measures"] if result.get("optimum") else ()
    return {(row["structure"], row["measure"]): row for row in rows}


def _alike(a: Document, b: Document, tolerance: float) -> bool:
    def facts(step: Document) -> tuple[Any, ...]:
        labels = (step["scenario"], step["basis"], step["justification"], step["after"]["verdict"])
        return (sorted(step["measures"]), step["cost"], step["indicator"] is None, *labels)

    def figures(step: Document) -> list[float]:
        risks = [step[moment][risk] for moment in ("before", "after") for risk in _RISKS]
        return [step["indicator"] or 0, step["annual_cost"], *risks]

    return facts(a) == facts(b) and all(
        math.isclose(x, y, rel_tol=tolerance) for x, y in zip(figures(a), figures(b), strict=True)
    )


def _longest_rise(places: Sequence[int], favoured: Sequence[bool]) -> set[int]:
    """The longest rising subsequence of distinct `places` from 1; of those, the one with most `favoured`.

    So when two steps swap, the one whose structure was edited is the one that is said to have moved.
    """
    # A Fenwick tree of the best (length, favoured, last place) that ends at or below each place.
    tree = [(0, 0, 0)] * (max(places, default=0) + 1)
    previous = {}
    for place, is_favoured in zip(places, favoured, strict=True):
        best, node = (0, 0, 0), place
        while node:
            best, node = max(best, tree[node]), node & (node - 1)
        previous[place] = best[2]
        node = place
        while node < len(tree):
            tree[node] = max(tree[node], (best[0] + 1, best[1] + is_favoured, place))
            node += node & -node
    rise, place = set(), max(tree)[2]
    while place:
        rise.add(place)
        place = previous[place]
    return rise
