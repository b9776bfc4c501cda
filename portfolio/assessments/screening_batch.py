"""The screening results of one batch of structures, dams or breakwaters, on their way into the database."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from django.db import DatabaseError, connection
from pydantic_core import to_json

from portfolio.assessments.causes import Cause, Reads, cause_of, effective_date, final_cause, shortened
from portfolio.assessments.models import CurrentScreening
from portfolio.assessments.queue import failure_text
from portfolio.inventory.bulk import copy_rows
from portfolio.inventory.dates import is_reached


class Standing(NamedTuple):
    """Where a structure's screening stands, read with STANDING_COLUMNS."""

    pk: int
    retired_on: date | None
    fingerprint: str | None
    method_version: str | None
    error: str | None
    unapplied_cause: Cause | None


STANDING_COLUMNS = (
    "pk",
    "retired_on",
    "screening__result__fingerprint",
    "screening__result__method_version",
    "screening__error",
    "screening__unapplied_cause",
)
RESULT_COLUMNS = (
    *("structure_id", "effective_on", "method_version", "fingerprint", "cause"),
    *("inputs", "result", "status", "probability", "screening_class"),
)


class Finding(NamedTuple):
    method_version: str
    fingerprint: str
    inputs: Any
    result: Any
    status: str
    probability: float | None
    screening_class: str | None


# Takes the current result's fingerprint, and returns None if it is still that of the inputs.
Screen = Callable[[str | None], Finding | None]


class Batch:
    def __init__(self, marks: dict[int, list[dict[str, Any]]]) -> None:
        self.marks = marks
        self._results: list[tuple[Any, ...]] = []
        self._unsettled: list[CurrentScreening] = []

    def screen(self, standing: Standing, reads: Reads, screen: Screen) -> None:
        edits = (standing.unapplied_cause or []) + cause_of(self.marks[standing.pk], reads)
        error = ""
        if not is_reached(standing.retired_on):
            try:
                if found := screen(standing.fingerprint):
                    self._add(standing, found, edits)
                edits = []
            except DatabaseError:
                raise  # no fault of the structure's: its marks stay, and it is tried again
            except Exception as failure:  # one structure's failure must stop no other
                error = failure_text(failure, f"structure {standing.pk}")
        if error or edits or standing.error or standing.unapplied_cause:
            self._unsettled.append(
                CurrentScreening(
                    structure_id=standing.pk, error=error, unapplied_cause=shortened(edits) or None
                )
            )

    def _add(self, standing: Standing, found: Finding, edits: Cause) -> None:
        cause = final_cause(edits, standing.method_version, found.method_version)
        version, fingerprint, inputs, result, *outcome = found
        texts = (to_json(value).decode() for value in (cause, inputs, result))
        self._results.append((standing.pk, effective_date(cause), version, fingerprint, *texts, *outcome))

    @property
    def renewed(self) -> set[int]:
        """The structures that have a new result."""
        return {row[0] for row in self._results}

    def store(self) -> None:
        if self._results:
            self._store_results()
        CurrentScreening.objects.bulk_create(
            self._unsettled,
            update_conflicts=True,
            unique_fields=["structure"],
            update_fields=["error", "unapplied_cause"],
        )

    def _store_results(self) -> None:
        copy_rows("assessments_screeningresult", RESULT_COLUMNS, self._results)
        with connection.cursor() as cursor:
            cursor.execute(
                """
                INSERT INTO assessments_currentscreening AS current (structure_id, result_id, at_last_run_id)
                SELECT structure_id, max(id), max(id) FROM assessments_screeningresult
                WHERE structure_id = ANY (%s) GROUP BY structure_id
                ON CONFLICT (structure_id) DO UPDATE SET
                    result_id = excluded.result_id,
                    at_last_run_id = COALESCE(current.at_last_run_id, excluded.result_id)
                """,
                [[row[0] for row in self._results]],
            )
