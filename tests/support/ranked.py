"""A small ranked register, in which one organisation's dams lie between another's."""

from datetime import date, timedelta

from django.utils import timezone

from portfolio.assessments.services import recompute
from tests.support.coastal import make_work
from tests.support.factories import make_dam

RANKS = {"POOR": 1, "SOUTH": 2, "FAIR": 3, "BARE": 4, "SOUND": 5, "GONE": None, "WORK": 1}
RANKS_IN_NORTH = {"POOR": 1, "FAIR": 2, "BARE": 3, "SOUND": 4, "GONE": None, "WORK": 1}


def ranked_register():
    """By code. They are made in another order than that of their ranks."""
    high = {"hazard_category": "high", "height_m": 70, "max_storage_hm3": 200, "year_completed": 1930}
    yearly = {"inspection_interval_years": 1}
    made = [
        make_dam(
            "SOUND",
            hazard_category="low",
            condition="satisfactory",
            emergency_plan="not_required",
            last_inspection_on=timezone.localdate() - timedelta(days=30),
            **yearly,
        ),
        make_dam("GONE", retired_on=date(2020, 1, 2)),
        make_dam("BARE"),
        make_dam("FAIR", condition="fair", emergency_plan="yes", last_inspection_on=date(2001, 1, 1), **high),
        make_dam("SOUTH", organisation="south", hazard_category="high", condition="poor", height_m=5),
        make_dam(
            "POOR",
            condition="unsatisfactory",
            emergency_plan="no",
            last_inspection_on=date(2019, 3, 4),
            **high | yearly,
        ),
        make_work("WORK"),
    ]
    assert recompute() == []
    return {structure.code: structure for structure in made}
