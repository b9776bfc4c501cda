import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.dates import DateFormatter

from portfolio.assessments.admin.plan_fields import SumsField
from portfolio.inventory import numerals
from portfolio.inventory.number_fields import WholeNumberField
from portfolio.reports import figures
from portfolio.reports.charts.drawing import figure, svg_text

LANGUAGES = ("en-gb", "es")


@given(st.floats(allow_nan=False, allow_infinity=False) | st.integers(1, 10**6).map(lambda n: n / 1000))
def test_a_box_gives_back_every_digit_and_is_never_misread_in_the_other_language(value):
    for shown_in in LANGUAGES:
        with translation.override(shown_in):
            text = numerals.exact(value)
            assert numerals.read(text) == value
        for read_in in LANGUAGES:
            with translation.override(read_in):
                assert numerals.is_ambiguous(text) or numerals.read(text) == value


@pytest.mark.parametrize(
    ("language", "text", "value"),
    [
        ("es", "490,45", 490.45),
        ("es", "490.45", 490.45),
        ("es", "1,500", 1.5),
        ("es", "0.125", 0.125),
        ("es", "1,5e-4", 1.5e-4),
        ("es", "1\N{NO-BREAK SPACE}500,5", 1500.5),
        ("en-gb", "1.500", 1.5),
        ("en-gb", "-2,4", -2.4),
    ],
)
def test_what_has_one_meaning_is_taken(language, text, value):
    with translation.override(language):
        assert numerals.read(text) == value


@pytest.mark.parametrize(
    ("language", "text", "decimal"), [("es", "1.500", "1,500"), ("en-gb", "1,500", "1.500")]
)
def test_what_has_two_is_refused_with_how_to_write_each(language, text, decimal):
    with translation.override(language), pytest.raises(ValidationError) as refusal:
        numerals.read(text)
    assert "1500" in refusal.value.message
    assert decimal in refusal.value.message


@pytest.mark.parametrize(
    "text", ["1.500,5", "1,500.5", "1.000.000", "1 5", "1_000", "nan", "1e999", "5 m", ","]
)
@pytest.mark.parametrize("language", LANGUAGES)
def test_anything_else_is_refused(language, text):
    with translation.override(language), pytest.raises(ValidationError):
        numerals.read(text)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_whole_number_with_a_separator_is_not_taken_for_its_first_digits(language):
    with translation.override(language):
        assert WholeNumberField().clean("2 000") == 2000
        for text in ("2.000", "2,000", "2,5", "2 0"):
            with pytest.raises(ValidationError):
                WholeNumberField().clean(text)


def test_budgets_take_decimal_commas():
    with translation.override("es"):
        text = SumsField().prepare_value([1000.5, 1.125])
        assert text == "1000,5\n1,1250"
        assert SumsField().clean(text) == [1000.5, 1.125]


def test_figures_in_spanish_have_no_point():
    with translation.override("es"):
        shown = [figures.quantity(1234567.0), figures.scientific(1.523e-6), figures.percent(0.125)]
    assert shown == ["1\N{NO-BREAK SPACE}234\N{NO-BREAK SPACE}567", "1,52e-6", "12,5%"]


def test_charts_drawn_at_once_each_keep_their_language():
    def labels(language):
        with translation.override(language):
            drawn = figure(3, 2)
            axes = drawn.subplots()
            axes.plot([date(2024, 1, 1), date(2024, 8, 1)], [0, 1])
            axes.set(xticks=[date(2024, 1, 1), date(2024, 8, 1)], yticks=[0.25, 0.75], title="St. 1.5")
            axes.xaxis.set_major_formatter(DateFormatter("%b"))
            return set(re.findall(r">([^<>]+)</text>", svg_text(drawn)))

    with ThreadPoolExecutor(2) as pool:
        english, spanish = pool.map(labels, LANGUAGES)
    assert english == {"Jan", "Aug", "0.25", "0.75", "St. 1.5"}
    assert spanish == {"ene", "ago", "0,25", "0,75", "St. 1.5"}
