"""Completed measures: the fall in risk that each promised, beside the one that was then computed."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from portfolio.assessments.models import Assessment, CurrentAssessment
from portfolio.inventory import numerals
from portfolio.inventory.models import StaleMark
from portfolio.measures.models import Completion, Measure
from portfolio.reports.figures import scientific

_SOURCE = Completion._meta.label_lower
_FIGURES = ("failure_probability", "lives_per_year", "economic_per_year")


class Fall(NamedTuple):
    before: float
    after: float

    @property
    def amount(self) -> float:
        return self.before - self.after

    @property
    def share(self) -> float | None:
        return self.amount / self.before if self.before > 0 else None


@dataclass
class Promise:
    """Of one measure, or of a package. `number` is the assessment's place in the timeline."""

    measures: list[Measure] = field(default_factory=list)
    rows: list[tuple[str, Fall | None, Fall | None]] = field(default_factory=list)
    number: int | None = None
    notes: list[str] = field(default_factory=list)


def promises_of(structure_id: int) -> list[Promise]:
    """Newest first."""
    completions = Completion.objects.filter(measure__structure=structure_id).select_related("measure")
    packages: dict[tuple[str, ...], list[Completion]] = {}
    for row in completions.order_by("-recorded_at"):
        packages.setdefault(tuple(row.promise["measures"] if row.promise else [row.measure.code]), []).append(
            row
        )
    if not packages:
        return []
    history = Assessment.objects.filter(structure=structure_id).order_by("pk")
    assessments = list(history.values("cause", "fingerprint", "currency", *_FIGURES))
    return [_promise(rows[::-1], assessments) for rows in packages.values()]


def _promise(completions: list[Completion], assessments: list[Any]) -> Promise:
    shown = Promise([row.measure for row in completions])
    if any(row.is_corrected for row in completions):
        shown.notes.append(_("Built otherwise than planned."))
    if all(row.measure.may_change_nothing and not row.planned for row in completions):
        shown.notes.append(_("It changed nothing in the risk model, so no fall in risk was promised."))
        return shown
    if (promise := completions[0].promise) is None:
        shown.notes.append(_("The structure had no whole risk model, so no fall in risk was promised."))
        return shown
    shown.number = next(
        (number for number, row in enumerate(assessments, 1) if _names(row["cause"], promise["measures"])),
        None,
    )
    recomputed: list[Fall | None] = [None] * len(_FIGURES)
    if shown.number is None:
        shown.notes.append(_why_not_recomputed(completions[0]))
    elif shown.number == 1:
        shown.notes.append(_("There is no earlier assessment to compare with."))
    else:
        pair = before, after = assessments[shown.number - 2 : shown.number]
        recomputed = [_fall(before[name], after[name]) for name in _FIGURES]
        if any(row["currency"] != promise["currency"] for row in pair):
            recomputed[-1] = None
        if [row["fingerprint"] for row in pair] != promise["fingerprints"]:
            shown.notes.append(
                _("Other changes are mixed into that assessment, so its fall is not this alone.")
            )
    if "simulated_lives" in promise:
        sampling = {
            "lives": numerals.fixed(promise["simulated_lives"]),
            "error": scientific(promise["sampling_error"]),
        }
        note = _(
            "Promised on %(lives)s simulated lives, which leave up to ±%(error)s in the fall in failure"
            " probability. Assessments run their own number of lives: a difference within sampling error is none."
        )
        shown.notes.append(note % sampling)
    labels = _("Failure probability"), _("Lives per year"), _("%(currency)s per year") % promise
    shown.rows = list(zip(labels, map(_fall, promise["before"], promise["after"]), recomputed, strict=True))
    return shown


def _fall(before: float | None, after: float | None) -> Fall | None:
    """A breakwater's losses may be unknown."""
    return None if before is None or after is None else Fall(before, after)


def _names(cause: list[dict[str, Any]], codes: list[str]) -> bool:
    return any(entry["source"] == _SOURCE and set(codes) & set(entry["items"]) for entry in cause)


def _why_not_recomputed(completion: Completion) -> str:
    measure = completion.measure
    # The mark first: a worker removes it in the transaction that stores its outcome.
    if StaleMark.objects.filter(structure=measure.structure_id, source=_SOURCE, item=measure.code).exists():
        return _("The new assessment is awaited.")
    current = CurrentAssessment.objects.filter(structure=measure.structure_id).first()
    if current and _names(current.unapplied_cause or [], [measure.code]):
        return _("The new assessment is awaited: the structure is retired, or cannot be calculated.")
    return _("No new assessment followed: the model's inputs came out as they were.")
