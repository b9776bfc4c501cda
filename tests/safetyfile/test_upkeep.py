"""A structure's condition and last inspection follow its inspections."""

from datetime import date

import pytest
from django.urls import reverse

from portfolio.assessments.services import recompute
from portfolio.exchange.models import ReviewItem
from portfolio.exchange.services import accept_item, import_files
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam
from portfolio.inventory.trail import audit_trail
from portfolio.safetyfile.reviews import delete_review
from tests.support.factories import make_dam, make_user
from tests.support.reviews import make_review

REGISTERED = ("satisfactory", 2020, 2020)


@pytest.fixture
def dam(db):
    day = date(2020, 1, 1)
    return make_dam(
        condition="satisfactory", condition_on=day, last_inspection_on=day, hazard_category="high"
    )


@pytest.fixture
def user(db):
    return make_user("engineer")


@pytest.fixture
def inspect(dam, user):
    def save(year, condition="", **values):
        return make_review(
            dam, user, date(year, 1, 1), **{"kind": "inspection", "condition": condition} | values
        )

    return save


def state():
    condition, *days = Dam.objects.values_list("condition", "condition_on", "last_inspection_on").get()
    return condition, *(day and day.year for day in days)


def test_the_form_rates_the_dam_in_its_authors_name_and_it_is_ranked_again(client, dam, user):
    client.force_login(user)
    values = {"kind": "inspection", "held_on": "2024-01-01", "condition": "poor"}
    page = client.post(reverse("inspection-add", args=[dam.pk]), values, follow=True).text
    assert (state(), "Poor" in page, "not the rating" in page) == (("poor", 2024, 2024), True, False)
    (edit,) = (edit for edit in audit_trail(dam) if edit["action"] == "changed")
    assert (edit["author"], edit["changes"]["condition"]) == (user.username, ["satisfactory", "poor"])
    assert recompute() == []
    assert Dam.objects.get().priority.tier == 1


@pytest.mark.parametrize(
    ("year", "condition", "kind", "expected"),
    [
        (2019, "poor", "inspection", REGISTERED),
        (2020, "poor", "inspection", ("poor", 2020, 2020)),
        (2024, "", "inspection", ("satisfactory", 2020, 2024)),
        (2024, "fair", "safety_review", ("fair", 2024, 2020)),
    ],
)
def test_what_one_review_gives_and_deleting_it_takes_back(inspect, user, year, condition, kind, expected):
    review = inspect(year, condition, kind=kind)
    assert state() == expected
    delete_review(review=review, user=user)
    assert state() == REGISTERED


@pytest.mark.parametrize(("first", "left"), [(0, ("poor", 2024, 2024)), (1, ("fair", 2022, 2022))])
@pytest.mark.parametrize("step", [1, -1])
def test_the_latest_counts_in_whatever_order_they_are_added_and_deleted(inspect, user, step, first, left):
    reviews = [inspect(*each) for each in [(2022, "fair"), (2024, "poor")][::step]][::step]
    assert state() == ("poor", 2024, 2024)
    delete_review(review=reviews.pop(first), user=user)
    assert state() == left
    delete_review(review=reviews.pop(), user=user)
    assert state() == REGISTERED


def test_a_correction_is_followed(inspect):
    review = inspect(2024, "poor")
    for year, condition, expected in [
        (2024, "fair", ("fair", 2024, 2024)),
        (2023, "", ("satisfactory", 2020, 2023)),
        (2014, "fair", REGISTERED),
        (2022, "fair", ("fair", 2022, 2022)),
    ]:
        inspect(year, condition, review=review)
        assert state() == expected


def test_what_was_typed_since_outlasts_a_new_summary_and_a_deletion(inspect, user):
    review = inspect(2024, "fair")
    Dam.objects.update(condition="poor")
    inspect(2024, "fair", review=review, summary="Reworded.")
    assert state() == ("poor", 2024, 2024)
    delete_review(review=review, user=user)
    assert state() == ("poor", 2024, 2020)


def test_an_undated_rating_yields_only_to_an_inspection_since_the_last(inspect):
    Dam.objects.update(condition="poor", condition_on=None)
    inspect(2010, "satisfactory")
    assert state() == ("poor", None, 2020)
    inspect(2021, "fair")
    assert state() == ("fair", 2021, 2021)


def test_a_refusal_changes_nothing(inspect):
    with pytest.raises(Refusal, match="Overall condition"):
        inspect(2024, "dire")
    assert state() == REGISTERED


def test_a_rating_that_waited_for_review_cannot_replace_a_later_inspection(dam, inspect, tmp_path):
    (path := tmp_path / "ratings.csv").write_text(
        f"code,condition,condition_on\n{dam.code},fair,2019-01-01\n"
    )
    import_files(paths=[path], inventory_code=dam.inventory.code, author="ana")
    inspect(2024, "poor")
    with pytest.raises(Refusal, match="later rating"):
        accept_item(item_id=ReviewItem.objects.get().pk, author="ana")
    assert state() == ("poor", 2024, 2024)
