"""Schedules that are set in cron's five fields."""

from datetime import datetime

from celery.schedules import ParseException, crontab
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone


def parsed(fields: str) -> crontab:
    try:
        return crontab.from_string(fields)
    except ParseException as error:
        raise ValueError(str(error)) from error


def struck_since(fields: str, last: datetime, now: datetime) -> bool:
    """Raises ValueError unless `fields` are cron's."""
    schedule = parsed(fields)
    schedule.tz = timezone.get_current_timezone()
    schedule.nowfun = lambda: timezone.localtime(now)
    return bool(schedule.remaining_estimate(timezone.localtime(last)).total_seconds() <= 0)


def has_struck(setting: str, last: datetime, now: datetime) -> bool:
    """Whether the schedule in the setting of this name has struck since `last`."""
    fields = getattr(settings, setting)
    try:
        return struck_since(fields, last, now)
    except ValueError as error:
        raise ImproperlyConfigured(
            f"RESGUARDO_{setting} must be five cron fields, such as '0 2 * * *', not {fields!r}."
        ) from error
