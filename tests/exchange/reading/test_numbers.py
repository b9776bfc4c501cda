import math
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio.exchange.reading import UNITS, ReadError, convert, find_unit, numbers, texts

seeded = settings(derandomize=True, database=None, deadline=None)
STYLES = [(".", ""), (".", ","), (".", " "), (".", "'"), (",", ""), (",", "."), (",", " ")]


@seeded
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=5), st.integers(0, 4), st.sampled_from(STYLES)
)
def test_a_column_is_read_rightly_or_refused_and_the_option_settles_it(column, digits, places, style):
    mark, group = style
    values = [Decimal(number).scaleb(-places) for number in digits]
    cells = column(*(f"{v:,f}".translate({ord(","): group, ord("."): mark}) for v in values))
    expected = [float(value) for value in values]
    assert numbers(cells, decimal_mark=mark).values == expected
    try:
        guessed = numbers(cells).values
    except ReadError:
        assert places in (0, 3)
    else:
        assert guessed == expected


@seeded
@given(st.lists(st.floats(-1e300, 1e300), max_size=5))
def test_any_float_survives_being_written(column, values):
    assert numbers(column(*map(repr, values)), decimal_mark=".").values == values


@seeded
@given(st.lists(st.text("0123456789.,-+e% n", max_size=8), max_size=4), st.sampled_from(".,"))
def test_any_text_is_a_finite_number_a_problem_or_a_flag(column, cells, mark):
    parsed = numbers(column(*cells), decimal_mark=mark)
    spoiled = {problem.row for problem in parsed.problems}
    for row, (cell, value) in enumerate(zip(cells, parsed.values, strict=True), 2):
        if value is None:
            assert row in spoiled or not any(c.isdigit() for c in cell)
        else:
            assert math.isfinite(value)
            assert row not in spoiled


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("85%", 0.85),
        ("12,5 %", 0.125),
        ("\u22123.5", -3.5),
        ("1.335E+03", 1335),
        ("1,5e-4", 1.5e-4),
        ("0,335", 0.335),
        ("1335,000", 1335),
        ("12,34,567", 1234567),
        ("\uff11\uff12.\uff15", 12.5),
        ("0184037", 184037),
        ("N/A", None),
        ("\u2014", None),
    ],
)
def test_spellings(column, cell, value):
    parsed = numbers(column(cell))
    assert (parsed.values, parsed.problems) == ([value], [])


@pytest.mark.parametrize(
    "cell",
    ["NaN", "-inf", "1e999", "9" * 400, "#DIV/0!", "about 3", "1,2,3", "12 5", "1_000", "12²", "3-4", "<5",
     math.nan, 10**400, date(2024, 1, 5)],
    ids=lambda cell: str(cell)[:12],
)  # fmt: skip
def test_problems_have_a_row_and_a_column(column, cell):
    parsed = numbers(column("1", cell))
    assert parsed.values == [1, None]
    assert [(problem.row, problem.column) for problem in parsed.problems] == [(3, "value")]


@pytest.mark.parametrize("cell", ["1,335", "1.335"])
def test_an_ambiguous_column_says_how_to_settle_it(read, cell):
    table = read(f"code;latitude;storage\nA;40.41681;20\nB;41.20552;{cell}\n")
    with pytest.raises(ReadError, match=f'"{cell}" could be .*decimal mark') as error:
        numbers(table["storage"])
    assert (error.value.row, error.value.column) == (3, "storage")
    assert numbers(table["storage"], decimal_mark=cell[1]).values == [20, 1.335]


def test_other_columns_settle_it_with_a_note(read):
    parsed = numbers(read("height;storage\n12,5;1.335\n")["storage"])
    assert parsed.values == [1335]
    assert "decimal comma" in parsed.notes[0]


def test_a_comma_separated_file_has_decimal_points_but_its_commas_need_evidence(read):
    assert numbers(read("code,storage\nA,1.335\n")["storage"]).values == [1.335]
    with pytest.raises(ReadError, match=r"could be 1335 or 1\.335"):
        numbers(read('code,storage\nA,"1,335"\n')["storage"])


def test_a_column_with_both_marks(column):
    assert [problem.row for problem in numbers(column("1.5", "2.25", "3,5")).problems] == [4]
    with pytest.raises(ReadError, match=r"decimal points.*decimal commas"):
        numbers(column("1.5", "3,5", "1,335"))


def test_flags_go_before_conversion_and_are_no_evidence(column):
    cells = column("10", "-999", "-999.00", "mm", -999.0, unit="ft")
    parsed = numbers(cells, missing=[-999, "MM"], to_unit="m")
    assert (parsed.values, parsed.problems) == ([3.048, None, None, None, None], [])
    with pytest.raises(ReadError, match="could be"):
        numbers(column("-99.9", "1.335"), missing=[-99.9])


def test_a_percentage_is_divided_once(column):
    assert numbers(column("85%", "85", 85.0, unit="%"), to_unit="fraction").values == [0.85] * 3
    assert "percentage" in numbers(column("85%"), to_unit="m").problems[0].message
    with pytest.raises(ReadError, match=r"0\.85% or 85%"):
        numbers(column(0.85, unit="%"), to_unit="fraction")
    assert numbers(column(0.85, unit="%"), unit="fraction").values == [0.85]


def test_texts_keep_codes_and_the_word_none(column):
    cells = column(12.0, "007", 1e16, "None", "", "-")
    assert texts(cells, missing=["-"]).values == ["12", "007", "10000000000000000", "None", None, None]


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [  # exact, from the international foot of 0.3048 m
        ("Feet", "m", 0.3048),
        ("Acre-Ft", "hm³", 0.00123348183754752),
        ("Cubic Ft/Second", "m3/s", 0.028316846592),
        ("acres", "ha", 0.40468564224),
        ("Sq Miles", "km2", 2.589988110336),
        ("Cubic Yards", "m3", 0.764554857984),
        ("MCM", "10³ m³", 1000),
        ("Mm3", "hm3", 1),
        ("hours", "s", 3600),
    ],
)
def test_conversions(source, target, factor):
    assert convert([1, None], source, target) == [pytest.approx(factor, rel=1e-14), None]


def test_no_spelling_means_two_units():
    for unit in UNITS:
        assert {find_unit(spelling) for spelling in (unit.symbol, *unit.spellings.split(","))} == {unit}


def test_a_wrong_unit_names_its_column(column):
    with pytest.raises(ReadError, match=r'column "value".*"furlong" is unknown'):
        numbers(column("1", unit="furlong"), to_unit="m")
    with pytest.raises(ReadError, match="unit of area"):
        convert([1], "ha", "m3")


@pytest.mark.parametrize(
    ("header", "label", "unit"),
    [
        ("Height (Ft)", "Height", "ft"),
        ("Caudal [m³/s]:", "Caudal", "m3/s"),
        ("storage_acre_ft", "storage", "acre-ft"),
        ("volume 1000 m3", "volume", "1000 m3"),
        ("Level (min)", "Level (min)", None),
        ("flow_in", "flow_in", None),
    ],
)
def test_units_in_headers(read, header, label, unit):
    found = read(f"code,{header}\nA,1\n")[header]
    assert (found.label, found.unit) == (label, unit)
