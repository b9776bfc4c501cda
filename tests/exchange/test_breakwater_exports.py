"""A breakwater's row in an export."""

from portfolio.assessments.services import recompute
from portfolio.exchange.exports.columns import COLUMNS, rows_of
from portfolio.inventory.models import Structure
from tests.support.coastal import make_breakwater, make_work


def test_what_is_unknown_stays_unknown_and_what_is_missing_can_be_told_apart(db):
    make_work("BARE")
    make_breakwater("WHOLE", lives=1000, failure_cost=1e6)
    assert recompute() == []
    bare, whole = rows_of(Structure.objects.order_by("code"), COLUMNS)
    assert bare["screening_missing"].split("; ")[:2] == ["a section", "a design life or the port's use"]
    assert (bare["failure_probability"], whole["lives_per_year"], whole["screening_missing"]) == (None,) * 3
    assert whole["economic_per_year"] == 1e6 * whole["failure_probability"] > 0
