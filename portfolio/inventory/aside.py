"""Heavy work leaves the web process, where it would slow every page and keep its memory.

A view calls `step_aside` once it knows that the request is allowed and heavy, and before it changes anything.
The whole request is then answered again by a helper process (`runtime/helpers/`), in which that call returns.
"""

import time
from typing import Any

from django.conf import settings

HAS_HELPERS, ARRIVED_AT, IS_IN_HELPER = (
    "resguardo.has_helpers",
    "resguardo.arrived_at",
    "resguardo.is_in_helper",
)


class StepAside(Exception):
    def __init__(self, seconds: int) -> None:
        self.seconds = seconds


def step_aside(request: Any, *, limit: str = "JOB_SECONDS") -> None:
    """`limit` names the setting that bounds its time."""
    if request.META.get(HAS_HELPERS):
        raise StepAside(getattr(settings, limit))


def arrival_of(request: Any) -> float:
    """By this host's monotonic clock, before any wait for a helper."""
    return float(request.META.get(ARRIVED_AT) or time.monotonic())
