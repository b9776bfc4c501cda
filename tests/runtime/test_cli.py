"""The commands that need no database."""

import json
import subprocess
import sys
from importlib.metadata import version

import pytest

import riskcalc
from portfolio.resources import shipped_folder

DAM = shipped_folder("examples") / "badajoz-gravity-dam.yaml"
PLAN = shipped_folder("examples") / "two-dams-published-plan.yaml"


@pytest.fixture
def run(run_command):
    def run(*words):
        done = run_command(*words, check=False)
        return done.returncode, done.stdout, done.stderr

    return run


def test_version(run, capsys):
    with pytest.raises(SystemExit, match="0"):
        run("--version")
    assert capsys.readouterr().out == f"resguardo {version('resguardo')}\n"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "COMMAND"),
        (["flood"], "flood"),
        (["serve", "--port", "70000"], "1 to 65535"),
        (["serve", "--dem"], "--dem"),
        (["import", "dams.csv"], "--inventory"),
        (["token", "ana", "--create", "viewer", "--inventory", ""], "must not be empty"),
        (["token", "\udcf1"], "UTF-8"),
        (["calc", "absent.yaml"], "absent.yaml"),
        (["calc", DAM, "--with", "no-such-measure"], "no-such-measure"),
        (["calc", DAM, "--scenario", "2525"], "2525"),
        (["calc", PLAN, "--scenario", "2050"], "is a plan"),
        (["calc", PLAN, "--with", "A"], "is a plan"),
    ],
)
def test_bad_input_exits_1_and_names_the_cause(run, words, cause):
    status, out, err = run(*words)
    assert (status, out) == (1, "")
    assert cause in err


@pytest.mark.parametrize("words", [["calc"], ["calc", "absent.yaml"], ["import", "dams.csv"]])
def test_a_failure_is_one_json_document_too(run, words):
    status, out, _ = run(*words, "--json")
    assert status == 1
    assert json.loads(out)["errors"][0]["message"]


def test_a_bad_study_names_its_field(run, tmp_path):
    study = tmp_path / "dam.yaml"
    study.write_text(DAM.read_text() + "\nmisspelt_key: 1\n")
    status, out, err = run("calc", study, "--json")
    assert status == 1
    assert "misspelt_key" in err
    assert [error["field"] for error in json.loads(out)["errors"]] == ["misspelt_key"]


def test_calc_applies_measures(run):
    study = riskcalc.load_study(DAM)
    codes = [measure.code for measure in study.measures[:2]]
    status, out, _ = run("calc", DAM, "--with", ",".join(codes), "--json")
    assert status == 0
    assert json.loads(out) == riskcalc.assess(study.variant(None, codes)).document()
    assert json.loads(out) != riskcalc.assess(study).document()


def test_calc_solves_a_plan(run):
    status, out, _ = run("calc", PLAN, "--json")
    assert status == 0
    assert json.loads(out) == riskcalc.solve_plan(riskcalc.load_study(PLAN)).document()


def test_calc_loads_no_django_and_touches_no_home(tmp_path, monkeypatch):
    monkeypatch.setenv("RESGUARDO_HOME", str(tmp_path / "home"))
    script = "import sys; sys.modules['django'] = None; from portfolio.runtime.cli import main; exit(main())"
    done = subprocess.run([sys.executable, "-c", script, "calc", DAM], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Badajoz" in done.stdout
    assert not (tmp_path / "home").exists()
