import pytest

from tests.support import public
from tests.verification.comparison import Comparison
from tests.verification.page import SOURCES


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.__name__.rpartition(".")[2])
def test_each_figure_is_within_its_tolerance(source):
    rows = source.comparisons()
    if not rows:
        pytest.skip("Its cases need other people's files or programs")
    assert [row for row in rows if not row.holds] == []


@pytest.mark.parametrize("tolerance", [0.1, (0.5, 1.5)])
@pytest.mark.parametrize("ours", [float("nan"), 2])
def test_a_note_excuses_no_figure(ours, tolerance):
    assert not Comparison("case", "figure", 1, ours, tolerance, note="A reason.").holds


def test_ci_fails_for_a_file_that_is_missing_from_the_public_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("CI", "true")
    monkeypatch.setattr(public, "SHARED", tmp_path / "shared")
    assert public.find_public("gone.json") is None
    (tmp_path / "shared").mkdir()
    with pytest.raises(FileNotFoundError, match=r"gone\.json"):
        public.find_public("gone.json")
