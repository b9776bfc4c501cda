"""Adding and changing an instrument."""

from collections.abc import Iterable

from portfolio.inventory.acting import require_as_seen
from portfolio.inventory.audit import editing
from portfolio.safetyfile.models import Instrument, RegisteredMode
from portfolio.safetyfile.monitoring.excursions import thresholds_of
from portfolio.safetyfile.monitoring.notices import Raised, watch_latest
from portfolio.safetyfile.monitoring.readings import locked


def save_instrument(
    *, instrument: Instrument, modes: Iterable[RegisteredMode], author: str, seen: str | None = None
) -> Raised:
    with editing(author=author, via="instruments"):
        before = locked([instrument.pk]).get(instrument.pk)
        if before:
            require_as_seen(seen, before)
        instrument.save()
        instrument.modes.set(modes)
        if before and (thresholds_of(before), before.retired_on) != (
            thresholds_of(instrument),
            instrument.retired_on,
        ):
            return watch_latest(instrument)
    return Raised()
