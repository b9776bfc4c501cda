"""A published register that lists one structure twice."""

import pytest

from portfolio.exchange.report import Report
from portfolio.inventory.models import Dam
from tests.exchange.registers.helpers import counts, dam

HEADER = "Sr.No,PIC,Name of Dam,Year of Completion,Height above Lowest Foundation Level,Reservoir Area"
FULL = "T1,Twin,2008,21,350"


@pytest.fixture
def register(load):
    def run(*twins, others=30):
        rows = [f"D{number},Dam {number},1990,20,{7 * number}" for number in range(others)] + list(twins)
        return load(HEADER, *(f"{number},{row}" for number, row in enumerate(rows, 1)), profile="india-nrld")

    return run


@pytest.mark.parametrize("twins", [(FULL, "T1,Twin,,,-"), ("T1,Twin,,21,", FULL), (FULL, FULL)])
def test_a_row_that_adds_nothing_is_passed_over_wherever_it_stands(register, twins):
    report = register(*twins)
    kept = 32 + twins.index(FULL)
    assert counts(report) == {"created": 31, "passed_over": 1}
    assert [(each.row, each.message) for each in report.warnings] == [
        (65 - kept, f"This adds nothing to row {kept}, and was passed over.")
    ]
    assert (dam("T1").year_completed, dam("T1").height_m) == (2008, 21)
    assert counts(register(*twins)) == {"unchanged": 31, "passed_over": 1}


@pytest.mark.parametrize(
    "twins",
    [
        (FULL, "T1,Twin,2008,35,350"),
        (FULL, "T1,Twin,,,351"),
        (FULL, "T1,Other,,,"),
        (FULL, "T1,,,,"),
        (FULL, "T1,Twin,,tall,"),
        ("T1,Twin,2008,,", "T1,Twin,,21,"),
    ],
    ids=["a value", "a kept cell", "the name", "no name", "an unreadable cell", "each adds something"],
)
def test_rows_that_may_be_two_structures_stop_the_import(register, twins):
    report = register(*twins)
    assert report.counts.rejected == 2
    said = Report([report]).describe()
    assert all(words in said for words in ("Rows 32 and 33", "Keep only one", "--skip-invalid"))
    assert not Dam.objects.exists()


def test_among_a_few_rows_no_column_is_taken_for_their_numbering(register):
    assert register(FULL, "T1,Twin,,,", others=3).counts.rejected == 2


def test_staff_mend_their_own_tables(load):
    assert load("code,name,height_m", "T1,Twin,21", "T1,Twin,").counts.rejected == 2
