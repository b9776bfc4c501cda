from riskcalc import assess, load_study, parse_dam, parse_plan, solve_plan
from riskcalc.summary import describe, probability_text


def test_zero_is_never_shown_bare(badajoz):
    assert probability_text(0, 10_000.0) == "none up to the 10,000-year flood"
    assert probability_text(1.521e-6, 10_000) == "1.52e-06"
    study = badajoz.variant(None, ["PRE"])
    assert "none up to the 10,000-year flood" in describe(study, assess(study))


def test_a_dam_shows_both_ranges_and_its_guideline(badajoz):
    text = describe(badajoz, assess(badajoz))
    for words in ("MG18-2", "Undetermined", "Floods to 100,000 years", "USBR 2011, not confirmed", "490.493"):
        assert words in text


def test_a_name_cannot_steer_the_terminal(gated):
    study = parse_dam(gated.document() | {"name": "a\x1b[2Jb"})
    assert "\x1b" not in describe(study, assess(study))


def test_a_plan_shows_its_steps_and_what_was_left_out(examples):
    plan = load_study(examples / "two-dams-published-plan.yaml")
    text = describe(plan, solve_plan(plan))
    assert "75,500,000" in text
    assert "ALIV1 at MG18-2: No outcome" in text
    empty = parse_plan({"currency": "EUR"})
    assert "No measure" in describe(empty, solve_plan(empty))
