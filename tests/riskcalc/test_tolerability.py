import math

import numpy as np
import pytest

from riskcalc.guideline import GUIDELINES, Guideline
from riskcalc.tolerability import RiskFigures, explain, judge, national_check


def figures(*events):
    """From [lives, chance] of each way to fail, lives rising."""
    curve = [(lives, sum(chance for _, chance in events[at:])) for at, (lives, _) in enumerate(events)]
    total = sum(lives * chance for lives, chance in events)
    return RiskFigures(sum(chance for _, chance in events), total, {"flood": total}, curve)


def line_alone(code):
    """Without the limits on totals that would govern before its F-N line."""
    totals = {"usace": {"max_lives_per_year": None}, "uk-hse": {"max_individual_risk": None}}
    return GUIDELINES[code].replace(code="own", **totals.get(code, {}))


@pytest.mark.parametrize(
    ("code", "events", "status", "ratio"),
    [
        # The step from 2 to 200 lives is under the line at its left end, and over it at its right.
        ("usace", [(2, 1e-5), (200, 1e-5)], "intolerable", 2),
        ("usace", [(2, 1e-5), (200, 4e-6)], "tolerable", 0.8),
        # Neither failure is over the line by itself.
        ("usace", [(90, 8e-6), (100, 8e-6)], "intolerable", 1.44),
        ("usace", [(0.1, 2e-4)], "intolerable", 2),
        ("usace", [(5000, 5e-7)], "special_review", 5),
        ("usace", [(5, 5e-5), (5000, 5e-7)], "special_review", 5),
        ("usace", [(5, 5e-5), (5000, 1e-8)], "tolerable", 0.5001),
        ("usace", [(5000, 2e-6)], "intolerable", 10),
        ("ancold-2003-existing", [(5000, 9e-6)], "tolerable", 0.9),
        ("ancold-2003-new", [(5000, 9e-6)], "intolerable", 9),
        ("uk-hse", [(50, 1e-4)], "tolerable", 0.5),
        ("denmark", [(50, 1e-4)], "intolerable", 25),
        ("netherlands", [(9.9, 1e-2)], "tolerable", 0),
        ("netherlands", [(10, 2e-5)], "intolerable", 2),
    ],
)
def test_fn_limits(code, events, status, ratio):
    judgement = judge(line_alone(code), figures(*events))
    assert (judgement.status, judgement.ratio) == (status, pytest.approx(ratio))


@pytest.mark.parametrize(
    ("code", "events", "governing", "ratio"),
    [
        # Each point is under the F-N line, but together they cost 2.1e-3 lives a year.
        ("usace", [(10, 8.1e-5), (100, 8.1e-6), (600, 8e-7)], "max_lives_per_year", 2.1),
        ("uk-hse", [(1, 5e-3)], "max_individual_risk", 50),
    ],
)
def test_a_guideline_has_its_limit_on_totals_too(code, events, governing, ratio):
    assert judge(GUIDELINES[code], figures(*events)) == ("intolerable", governing, pytest.approx(ratio))
    lacking = GUIDELINES[code].replace(**{governing: None})
    assert judge(lacking, figures(*events)).status == "undetermined"
    assert lacking.missing_limits() == {governing: getattr(GUIDELINES[code], governing)}


def test_a_step_must_meet_the_line_until_it_enters_the_corner_for_review():
    strict = Guideline(code="a", fn_constant=1e-4, review_above_lives=1000, review_below_probability=1e-6)
    assert judge(strict, figures((5000, 5e-7))) == ("intolerable", "fn_constant", pytest.approx(5))


def test_each_loading_is_judged_by_itself():
    usbr = GUIDELINES["usbr-2003"]

    def said(**loadings):
        given = RiskFigures(1e-5, sum(loadings.values()), loadings)
        return explain(usbr, judge(usbr, given), given)

    assert said(flood=8e-4, earthquake=7e-4).startswith(
        "Tolerable: the life risk of the flood loading is 0.8 times"
    )
    assert said(flood=8e-4, earthquake=2e-3).startswith(
        "Intolerable: the life risk of the earthquake loading"
    )
    assert said(flood=3e-2).endswith("3 times the limit of 0.01 lives a year for urgent action.")


def test_taw():
    given, taw = figures((1000, 1e-4)), GUIDELINES["dutch-taw"]
    assert judge(taw, given).status == "undetermined"
    assert "beta" in explain(taw, judge(taw, given))
    assert judge(taw.replace(taw_beta=1), given).status == "undetermined"
    # The line of one of 1,000 sites is (100 beta / k)^2 / 1,000 / N^2.
    sited = taw.replace(taw_beta=1, taw_sites=1000)
    assert judge(sited, given) == ("intolerable", "fn_constant", pytest.approx(1e-4 / ((100 / 3) ** 2 / 1e9)))
    assert judge(sited, figures((1000, 1e-6))).status == "tolerable"


def test_taw_holds_the_dams_together_to_the_nations_limit():
    check = national_check(GUIDELINES["dutch-taw"].replace(taw_beta=0.1), [(0.1, 3), (0.2, 4)])
    assert (check.value, check.limit) == pytest.approx((0.3 + 3 * math.hypot(3, 4), 10))


@pytest.mark.parametrize("code", sorted(set(GUIDELINES) - {"usbr-2011"}))
def test_what_is_not_known_is_never_tolerable(code):
    judgement = judge(GUIDELINES[code], RiskFigures(1e-9, 1e-9))
    assert judgement.status == "undetermined"
    assert explain(GUIDELINES[code], judgement).startswith("Undetermined")


def test_one_limit_exceeded_is_enough_though_another_is_unknown():
    assert judge(GUIDELINES["usace"], RiskFigures(1e-3, 1e-9))[:2] == ("intolerable", "max_individual_risk")


@pytest.mark.parametrize("guideline", GUIDELINES.values(), ids=GUIDELINES)
def test_every_verdict_can_be_put_in_words(guideline):
    assert guideline.source
    assert not guideline.confirmed
    for given in (figures(), figures((20, 1e-7)), figures((200, 1e-2)), figures((5, 5e-5), (5000, 5e-7))):
        judgement = judge(guideline, given)
        for known in (given, None):
            assert explain(guideline, judgement, known).startswith(
                judgement.status.capitalize().replace("_", " ")
            )


def test_the_point_that_governs_is_named():
    given, usace = figures((2, 1e-5), (200, 1e-5)), line_alone("usace")
    assert explain(usace, judge(usace, given), given) == (
        "Intolerable: the chance of losing 200 or more lives is 2 times the limit of 5e-06 a year."
    )


def test_limit_lines():
    assert GUIDELINES["ancold-2003-existing"].fn_limit([1, 10, 1000]) == pytest.approx([1e-3, 1e-4, 1e-5])
    assert GUIDELINES["netherlands"].fn_limit([0, 9, 10]) == pytest.approx(
        [np.nan, np.nan, 1e-5], nan_ok=True
    )
    assert np.isnan(GUIDELINES["usbr-2011"].fn_limit([10])).all()


def test_half_a_limit_is_refused():
    with pytest.raises(ValueError, match="fn_floor has no effect"):
        Guideline(code="a", fn_floor=1e-5)
