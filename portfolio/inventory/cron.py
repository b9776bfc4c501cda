"""Schedules that are set in cron's five fields."""

from datetime import datetime

from celery.schedules import ParseException, crontab
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone


def has_struck(setting: str, last: datetime, now: datetime) -> bool:
    """Whether the schedule in the setting of this name has struck since `last`."""
    fields = getattr(settings, setting)
    try:
        schedule = crontab.from_string(fields)
    except (ValueError, ParseException) as error:
        raise ImproperlyConfigured(
            f"RESGUARDO_{setting} must be five cron fields, such as '0 2 * * *', not {fields!r}."
        ) from error
    schedule.tz = timezone.get_current_timezone()
    schedule.nowfun = lambda: timezone.localtime(now)
    return bool(schedule.remaining_estimate(timezone.localtime(last)).total_seconds() <= 0)
