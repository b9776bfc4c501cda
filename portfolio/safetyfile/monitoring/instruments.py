"""Adding and changing an instrument."""

from collections.abc import Iterable

from django.db import IntegrityError
from django.utils.translation import gettext as _

from portfolio.inventory.acting import require_as_seen
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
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
        try:
            instrument.save()
        except IntegrityError as error:  # a form cannot see a code that is being saved at the same moment
            if "instrument_code_once" not in str(error):
                raise
            raise Refusal(_("This structure already has an instrument with this code.")) from None
        instrument.modes.set(modes)
        if before:
            judged = thresholds_of(before) if before.retired_on == instrument.retired_on else []
            return watch_latest(
                instrument, [each for each in thresholds_of(instrument) if each not in judged]
            )
    return Raised()
