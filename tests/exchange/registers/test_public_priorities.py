"""Published registers, imported with no options and ranked. docs/registers.md gives these counts."""

import csv
import random
from collections import Counter
from datetime import UTC, datetime

import pytest
from django.db import connection
from django.utils import timezone

from portfolio.assessments.priorities.ranks import rank_column
from portfolio.assessments.selectors import with_priority
from portfolio.assessments.services import recompute
from portfolio.exchange.services import accept_item
from portfolio.inventory.models import CoastalWork, Dam, Structure
from tests.exchange.registers.helpers import dam, open_items
from tests.support.public import SHARED, public_file

pytestmark = pytest.mark.exhaustive

CALIFORNIA = "registers/us-nid-california.csv"


@pytest.fixture(autouse=True)
def year_of_the_reference(monkeypatch):
    """A dam's age counts while it is new."""
    localdate, day = timezone.localdate, datetime(2026, 7, 1, tzinfo=UTC)
    monkeypatch.setattr(timezone, "localdate", lambda value=day, timezone=None: localdate(value, timezone))


def ranking(inventory="main"):
    """By code: the tier and the rank."""
    with connection.cursor() as cursor:  # autovacuum cannot see into a test, and takes its tables for empty
        cursor.execute("ANALYZE")
    assert recompute() == []
    structures = with_priority(Structure.objects.filter(inventory__code=inventory))
    return {
        code: (tier, rank)
        for code, tier, rank in structures.values_list("code", "priority_tier", rank_column())
    }


def tiers_of(ranked):
    """Which also checks that the ranking is whole."""
    in_order = sorted(ranked.values())
    assert [rank for _, rank in in_order] == list(range(1, len(ranked) + 1))
    counted = Counter(tier for tier, _ in in_order)
    return [counted[tier] for tier in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("name", "tiers"),
    [
        ("us-nid-old-layout.csv", [0, 2408, 2427, 3286]),
        ("spain-seprem-excerpt.csv", [0, 8, 10, 2]),
    ],
)
def test_a_register_without_ratings_is_ranked_whole(load, name, tiers):
    report = load(public_file(f"registers/{name}"))
    assert (tiers_of(ranking()), report.counts.rows) == (tiers, sum(tiers))


def test_spain_differs_from_the_file_alone_by_one_storage_that_waits_for_review(load):
    load(public_file("registers/spain-miteco.xlsx"))
    assert tiers_of(ranking()) == [0, 249, 118, 0]
    # Its storage and area would make Villaseca's reservoir over 4 km deep. Unknown, storage counts 6, not 12.
    accept_item(item_id=dam("1240008").review_items.get(field="normal_storage_hm3").pk, author="ana")
    assert tiers_of(ranking()) == [0, 250, 117, 0]


def test_india_is_ranked_whole_although_it_lists_one_dam_twice(load):
    report = load(public_file("registers/india-nrld.csv"))
    assert (report.profile, report.errors) == ("india-nrld", [])
    assert "This adds nothing to row 4219, and was passed over." in [each.message for each in report.warnings]
    assert tiers_of(ranking()) == [0, 292, 5452, 0]


def test_victoria_is_ranked_whole_with_the_lengths_of_its_lines(load):
    assert load(public_file("registers/victoria-coastal-structures.zip")).profile == "victoria-coastal"
    assert not CoastalWork.objects.filter(length_m=None).exists()
    assert tiers_of(ranking()) == [0, 7, 1566, 0]


def test_california_agrees_with_the_separate_implementation(load):
    load(public_file(CALIFORNIA))
    if not (path := SHARED / "cases" / "california-priority.csv").exists():
        pytest.skip("The separate implementation's result is not here")
    with path.open(encoding="utf-8") as stream:
        expected = {row["code"]: int(row["tier"]) for row in csv.DictReader(stream)}
    ranked = ranking()
    assert (ranked.keys(), tiers_of(ranked)) == (expected.keys(), [36, 91, 207, 1206])

    worst = Dam.objects.filter(hazard_category="high", condition__in=["poor", "unsatisfactory"])
    assert [ranked[each.code][0] for each in worst] == [1] * 31
    assert (worst.get(name="Anderson").condition, worst.get(name="Anderson").operational_status) == (
        "unsatisfactory",
        "under_remediation",
    )

    differing = {code for code, tier in expected.items() if ranked[code][0] != tier}
    assert len(differing) <= 0.03 * len(expected)
    assert differing == {"CA00398", "CA10162", "CA10307"}
    # Its normal storage is above its maximum, so both wait for review, and an unknown storage counts 6, not 8.
    assert [field for code, field, _ in open_items() if code == "CA00398"] == [
        "max_storage_hm3",
        "normal_storage_hm3",
    ]
    # The other implementation gives 0 to any dam that lists concrete and no earth. Here "Buttress;Concrete;Other"
    # is mixed, which counts 6, and "Concrete" alone is no known type, which counts 3.
    assert (dam("CA10162").dam_type, dam("CA10307").dam_type) == ("mixed", "unknown")
    # Those are the only causes: with the values that it read, the tiers are its own.
    Dam.objects.filter(code="CA00398").update(max_storage_hm3=99.4)
    Dam.objects.filter(code__in=["CA10162", "CA10307"]).update(dam_type="buttress")
    assert {code: tier for code, (tier, _) in ranking().items()} == expected


def test_the_order_of_a_files_rows_changes_no_rank(load, tmp_path):
    with public_file(CALIFORNIA).open(newline="", encoding="utf-8") as stream:
        header, *rows = csv.reader(stream)
    random.Random(1).shuffle(rows)
    with (shuffled := tmp_path / "shuffled.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([header, *rows])
    load(public_file(CALIFORNIA))
    load(shuffled, inventory="shuffled")
    assert ranking("shuffled") == ranking()
    assert sum(tiers_of(ranking())) == len(rows)
