"""Schemes that an agency writes."""

import pytest

from riskcalc import StudyError
from screening.priority import parse_scheme
from tests.screening.priority.tables import REGISTERS, priority_of

HEAD = "name: Ours\nkind: dam\nbasis: Invented.\ntiers: [First, Rest]\n"
RULES = "rules: [{tier: 1, reason: Tall, when: {height_m: {at_least: 15}}}]\n"


def rule(when, tier=1):
    return f"rules: [{{tier: {tier}, reason: Because, when: {when}}}]"


def factor(keys):
    return f"{RULES}concern: [{{label: Factor, {keys}}}]"


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        (
            rule("{hieght_m: {at_least: 15}}"),
            "rules[0].when.hieght_m: There is no value 'hieght_m'. Did you mean 'height_m'?",
        ),
        (rule("{condition: por}"), "There is no code 'por'. Did you mean 'poor'?"),
        (rule("{condition: {above: 2}}"), "'condition' is no number"),
        (rule("{height_m: 15}"), "'height_m' is a number, so it takes limits"),
        (rule("{height_m: {at_least: 20, below: 10}}"), "No number lies within"),
        (rule("{height_m: {at_least: '1,5'}}"), "Must be a number"),
        (rule("{height_m: {}}"), "Give either a list of codes, or limits"),
        (rule("[{}]"), "must test at least one value"),
        (rule("{total: {above: 3}}"), "There is no value 'total'"),
        (rule("{small_spillway: 'yes'}"), "There is no value 'small_spillway'"),
        (rule("{condition: poor}", tier=2), "rules[0].tier: Must be below 2"),
        ("", "rules: This is required"),
        (factor("value: height_m"), "exactly one of codes, bands and up_to"),
        (factor("value: concern, up_to: 3"), "There is no value 'concern'"),
        (factor("value: height_m, bands: [{at_least: 1, points: 1}]"), "The first band takes no at_least"),
        (
            factor(
                "value: height_m, bands: [{points: 0}, {at_least: 9, points: 1}, {at_least: 3, points: 2}]"
            ),
            "must be above",
        ),
        (factor("value: height_m, up_to: 3, unknown_share: 0"), "may not count as the best case"),
        (factor("value: condition, codes: {poor: 3, unknown: 0}"), "set by unknown_share"),
        (factor("value: condition, codes: {poor: 3, Poor: 0}"), "used twice"),
        (factor("value: condition, codes: {poor: -3}"), "0 or more"),
        (
            factor("value: height_m, up_to: 4, presumptions: [{reason: r, when: {river: Ebro}, points: 1}]"),
            "a presumption may only raise an unknown",
        ),
        (RULES + "values: [{name: height_m, column: H}]", "already taken"),
        (RULES + "values: [{name: a, first_of: [a]}]", "must be defined before it"),
        (RULES + "values: [{name: a, column: A, product: {height_m: 2}}]", "exactly one of column"),
        (RULES + "tie_breaks: [river]", "'river' is no number"),
        (RULES + "weights: 3", "Unknown key 'weights'"),
        (RULES + "  - [", "Line 6"),
    ],
)
def test_a_slip_is_refused_with_its_place_and_cause(body, problem):
    with pytest.raises(StudyError) as refused:
        parse_scheme(HEAD + body, REGISTERS)
    assert problem in str(refused.value)


@pytest.mark.parametrize("text", ["", "- a list", "plain words"])
def test_what_is_no_mapping_is_refused(text):
    with pytest.raises(StudyError, match="A scheme is a mapping"):
        parse_scheme(text)


@pytest.mark.parametrize(
    ("mark", "expected"),
    [
        (".", {"50": 10, " 49.2 ": 0, "5e1": 10, "1,500": 10 * 0.8, "n/a": 8, "inf": 8, "": 8, None: 8}),
        (",", {"49,3": 10, "49,2": 0, "1.500": 8}),
    ],
)
def test_a_kept_column_is_read_in_its_unit_or_is_unknown(mark, expected):
    values = f"\nvalues: [{{name: tall, column: Height (ft), times: 0.3048, decimal_mark: '{mark}'}}]"
    keys = "value: tall, unknown_share: 0.8, bands: [{points: 0}, {at_least: 15, points: 10}]"
    scheme = parse_scheme(HEAD + factor(keys) + values, REGISTERS)
    assert (scheme.kept_columns, scheme.fields) == ({"tall": "Height (ft)"}, ("height_m",))
    assert {text: priority_of(scheme, tall=text).concern.counted for text in expected} == expected


def test_a_code_or_a_score_that_the_scheme_does_not_foresee_is_unknown():
    values = "\nvalues: [{name: kept, column: Kept}]"
    by_code = parse_scheme(HEAD + factor("value: kept, codes: {Good: 0, Very bad: 10}") + values)
    assert [priority_of(by_code, kept=text).concern for text in ("very  BAD", "awful")] == [
        (10, 10, 10),
        (5, 0, 10),
    ]
    as_given = parse_scheme(HEAD + factor("value: kept, up_to: 10") + values)
    assert [priority_of(as_given, kept=text).concern.counted for text in ("0", "10", "11", "2.5")] == [
        0,
        10,
        5,
        5,
    ]


def test_the_longest_chain_of_values_is_followed_once():
    names = ["height_m", "year_completed", *(f"v{number}" for number in range(60))]
    values = [{"name": names[at], "first_of": names[at - 2 : at]} for at in range(2, len(names))]
    scheme = parse_scheme(f"{HEAD}values: {values}\n{rule('{v58: {at_least: 15}}')}", REGISTERS)
    assert scheme.fields == ("height_m", "year_completed")
    assert [priority_of(scheme, height_m=height).tier for height in (14, 15)] == [2, 1]
