"""How readings and notices are put, the same on pages, in emails and by the command."""

from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from portfolio.inventory import numerals
from portfolio.safetyfile.models import Notice
from portfolio.safetyfile.monitoring.notices import HISTORY_AFTER


def figure(value: float) -> str:
    return numerals.general(value, 10)


def moment(time: datetime) -> str:
    local = timezone.localtime(time)
    return f"{local:%Y-%m-%d %H:%M:%S %Z}" if local.second else f"{local:%Y-%m-%d %H:%M %Z}"


def crossing(notice: Notice) -> str:
    return _("%(value)s %(unit)s on %(time)s, at or %(side)s the threshold of %(threshold)s %(unit)s.") % {
        "value": figure(notice.value),
        "unit": notice.instrument.unit,
        "time": moment(notice.time),
        "side": notice.get_side_display(),
        "threshold": figure(notice.threshold),
    }


def past_excursions(count: int) -> str:
    return ngettext(
        "%(count)s excursion beyond a threshold ended more than %(days)s days ago, and raises no notice.",
        "%(count)s excursions beyond a threshold ended more than %(days)s days ago, and raise no notice.",
        count,
    ) % {"count": count, "days": HISTORY_AFTER.days}
