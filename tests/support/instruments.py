"""Instruments and their readings, for tests."""

from datetime import timedelta

import numpy as np
from django.utils import timezone

from portfolio.safetyfile.monitoring.readings import NEW_READING, add_readings
from tests.support.factories import make_dam


def make_instrument(structure=None, code="PZ-1", **fields):
    values = {"name": "Toe piezometer", "kind": "piezometer", "unit": "m"} | fields
    return (structure or make_dam()).instruments.create(code=code, **values)


def days_ago(days):
    return timezone.now().replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(days=days)


def load(instrument, values_by_days_ago):
    readings = [
        (instrument.pk, int(days_ago(days).timestamp()), value, row)
        for row, (days, value) in enumerate(values_by_days_ago.items())
    ]
    return add_readings([np.array(readings, NEW_READING)], source="logger.csv", author="tester").raised
