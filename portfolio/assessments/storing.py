"""What every worker does to a result on its way into the database."""

import json
from typing import Any

import riskcalc
from portfolio.assessments.causes import Cause, effective_date, final_cause
from portfolio.assessments.models.results import Result


def heading(kind: str, fingerprint: str, edits: Cause, last: Result | None) -> dict[str, Any]:
    """The columns that say when and why a new result of riskcalc's came about."""
    version = riskcalc.METHOD_VERSIONS[kind]
    cause = final_cause(edits, last.method_version if last else None, version)
    return {
        "effective_on": effective_date(cause),
        "method_version": version,
        "fingerprint": fingerprint,
        "cause": cause,
    }


def finite(document: dict[str, Any]) -> dict[str, Any]:
    """A NaN must fail here, as its own structure's error, rather than in the database."""
    json.dumps(document, allow_nan=False)
    return document
