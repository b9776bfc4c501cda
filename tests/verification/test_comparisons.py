import pytest

from tests.verification.page import SOURCES


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.__name__.rpartition(".")[2])
def test_each_figure_is_within_its_tolerance_or_has_a_reason(source):
    rows = source.comparisons()
    if not rows:
        pytest.skip("Its cases need other people's files or programs")
    assert [row for row in rows if not row.holds] == []
