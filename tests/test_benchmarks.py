"""The command that runs the benchmarks. They themselves are too long to be tests."""

import re

import pytest

from tests.benchmarks import __main__ as runner

ROOT = runner.FOLDER.parents[1]
CHECK = "from tests.benchmarks.support.targets import check; "


def test_every_benchmark_is_run_and_has_its_figures_in_the_manual(monkeypatch):
    scripts = {
        path.stem for path in runner.FOLDER.rglob("*.py") if '__name__ == "__main__"' in path.read_text()
    } - {"__main__"}
    started = []
    monkeypatch.setattr(runner, "run", lambda _, module: started.append(module) or [])
    assert runner.main([]) == 0
    assert "national" in scripts
    assert started == [f"tests.benchmarks.{name}" for name in sorted(scripts)]
    page = (ROOT / "docs" / "performance.md").read_text()
    assert set(re.findall(r"python -m tests\.benchmarks\.(\w+)", page)) == scripts


@pytest.mark.parametrize(
    ("script", "missed"),
    [
        (CHECK + "check('Gain', 2, 1.7, True)", []),
        (CHECK + "check('Gain', 1.5, 1.7, False); raise SystemExit(1)", ["Gain: 1.5 (target: 1.7)"]),
        ("raise SystemExit(3)", ["It failed, with exit status 3."]),
        ("import os; assert 'DATABASE_URL' not in os.environ", []),
    ],
)
def test_a_run_reports_what_it_missed(script, missed, monkeypatch):
    monkeypatch.setenv("DATABASE_URL", "postgresql:///the_agency")
    assert runner.run("-c", script) == missed


def test_a_miss_stops_no_other_benchmark_and_is_in_the_summary(monkeypatch, capsys):
    monkeypatch.setattr(runner, "run", lambda _, module: ["too slow"] if module.endswith("plan") else [])
    assert runner.main(["plan", "routing"]) == 1
    output = capsys.readouterr().out
    assert "== routing took" in output
    assert output.endswith("Missed:\nplan: too slow\n")


def test_an_unknown_name_is_refused_with_those_that_exist():
    assert re.fullmatch(r"There is no benchmark nation\. There are: .*national.*", runner.main(["nation"]))
