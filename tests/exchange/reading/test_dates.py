from datetime import UTC, date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio.exchange.reading import PartialDate, ReadError, dates, datetimes, partial_dates

seeded = settings(derandomize=True, database=None, deadline=None)
days = st.dates(date(1500, 1, 1), date(2100, 1, 1))


@seeded
@given(days, st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d %B %Y", "%b %d, %Y", "%A, %d-%b-%Y"]))
def test_unambiguous_spellings(column, day, spelling):
    assert dates(column(day.strftime(spelling))).values == [day]


@seeded
@given(st.lists(days, min_size=1, max_size=3), st.booleans(), st.sampled_from("/-."))
def test_day_and_month_are_never_swapped(column, values, day_first, mark):
    spelling = mark.join(("%d", "%m", "%Y") if day_first else ("%m", "%d", "%Y"))
    cells = column(*(day.strftime(spelling) for day in values))
    assert dates(cells, day_first=day_first).values == values
    if any(day.day > 12 for day in values) or all(day.day == day.month for day in values):
        assert dates(cells).values == values
    else:
        with pytest.raises(ReadError, match=r"could be .* day comes first"):
            dates(cells)


@seeded
@given(st.datetimes(datetime.fromisoformat("1930-01-01"), datetime.fromisoformat("2100-01-01")))
def test_times_as_text_and_as_serials(column, moment):
    second = moment.replace(microsecond=0)
    serial = 25569 + second.replace(tzinfo=UTC).timestamp() / 86400  # 25569 is 1970-01-01
    cells = column(moment.isoformat(), moment, second.strftime("%d %b %Y %I:%M:%S %p"), serial)
    assert datetimes(cells).values == [moment, moment, second, second]


@seeded
@given(st.text("0123456789/-.: tzmay+", max_size=22))
def test_any_text_is_a_date_or_a_problem(column, cell):
    parsed = datetimes(column(cell), day_first=True)
    assert (parsed.values[0] is None) == bool(parsed.problems) or not cell.strip("0-./")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1844-06-00", (1844, 6)),
        ("1844-00-00", (1844,)),
        (1973.0, (1973,)),
        ("06/1844", (1844, 6)),
        ("Enero de 1997", (1997, 1)),
        ("martes, 4 de marzo de 1997", (1997, 3, 4)),
        ("31-DIC-1989", (1989, 12, 31)),
        ("Sept. 3rd, 1989", (1989, 9, 3)),
        ("45292", (2024, 1, 1)),
        (20240105, (2024, 1, 5)),
    ],
)
def test_partial_and_worded_dates(column, cell, expected):
    assert partial_dates(column(cell)).values == [PartialDate(*expected)]


@pytest.mark.parametrize("cell", ["2023-02-29", "1844-06-00", "13/13/2020", "soon", "2024-01-01 25:00", 12.0])
def test_problems(column, cell):
    assert [problem.row for problem in dates(column("2024-01-01", "n/a", cell)).problems] == [4]


def test_offsets_and_the_end_of_the_day(column):
    first, second = datetimes(column("2024-01-01T01:30+01:30", "2023-12-31 24:00 UTC")).values
    assert first == second == datetime(2024, 1, 1, tzinfo=UTC)


def test_assumptions_leave_a_note(read, column):
    assert "two digits" in dates(column("31/12/89")).notes[0]
    parsed = dates(read("built,raised\n31-01-1997,01-02-1999\n")["raised"])
    assert parsed.values == [date(1999, 2, 1)]
    assert "day first" in parsed.notes[0]


def test_a_column_with_both_orders_is_refused(column):
    with pytest.raises(ReadError, match=r"row 3.*day first.*month first"):
        dates(column("31/01/2020", "01/31/2020", "01/02/2020"))
