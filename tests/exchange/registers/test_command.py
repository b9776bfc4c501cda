"""`resguardo import`, run as a user runs it."""

import csv
import json
from pathlib import Path

import pytest
import yaml

from portfolio.inventory.models import Inventory, Organisation, Structure

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "examples"


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return {row["code"]: row for row in csv.DictReader(stream)}


def test_thirty_dams_export_the_reference_probabilities_and_classes(command, tmp_path):
    done = command("import", EXAMPLES / "thirty-dams.csv", "--inventory", "es", "--json")
    report = json.loads(done.stdout)
    assert (report["created"], report["errors"], report["warnings"]) == (30, [], [])

    expected = rows_of(ROOT / "tests/cases/thirty-dams-expected.csv")
    for basis in ("complete", "simplified"):
        if basis != "complete":
            Inventory.objects.update(screening_basis=basis)
        command("recompute")
        command("export", "--inventory", "es", "--format", "csv", "--output", tmp_path / "out.csv")
        found = rows_of(tmp_path / "out.csv")
        assert found.keys() == expected.keys()
        for code, row in expected.items():
            probability = float(found[code]["screening_probability"])
            assert probability == pytest.approx(float(row["reference_probability"]), rel=1e-4)
            assert found[code]["screening_class"] == row[f"reference_class_{basis}"]


FAULTS = {
    "falling.yaml": (
        lambda s: s["storage_curve"][-1].__setitem__(1, 0.001),
        "storage_curve",
        "must not fall",
    ),
    "floods.yaml": (lambda s: s["floods"].reverse(), "floods", "return period"),
    "crest.yaml": (lambda s: s.update(crest_level_m=s["normal_level_m"] - 1), "crest_level_m", "below"),
    "reliability.yaml": (lambda s: s["outlets"][0].update(reliability=85), "outlets[0].reliability", "0.85"),
    "misspelt.yaml": (lambda s: s.update(crest_lenght_m=1), "crest_lenght_m", "Did you mean"),
    "nan.yaml": (lambda s: s.update(crest_length_m=float("nan")), "crest_length_m", "finite"),
}


def test_bad_studies_are_refused_with_field_and_reason_and_nothing_is_stored(command, tmp_path):
    for name, (spoil, _, _) in FAULTS.items():
        study = yaml.safe_load((EXAMPLES / "gated-dam.yaml").read_text())
        spoil(study)
        (tmp_path / name).write_text(yaml.safe_dump(study))
    files = [EXAMPLES / "thirty-dams.csv", EXAMPLES / "gated-dam.yaml", *(tmp_path / name for name in FAULTS)]

    done = command("import", *files, "--inventory", "es", "--skip-invalid", "--json", check=False)

    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    report = json.loads(done.stdout)
    assert (report["created"], report["stored"]) == (0, False)
    assert {error["file"] for error in report["errors"]} == set(FAULTS)
    for name, (_, field, reason) in FAULTS.items():
        errors = [error for error in report["errors"] if error["file"] == name]
        assert any(e["column"].startswith(field) and reason in e["message"] for e in errors), errors
    assert [model.objects.count() for model in (Inventory, Organisation, Structure)] == [0, 0, 0]


def test_flags_settle_a_file_and_the_report_prints_in_any_locale(installation, tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("code;flood_peak_m3s;height_m\n" + "Плотина;1,335;900", encoding="cp1251")
    ascii_only = installation.env | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    flags = ["--encoding", "cp1251", "--decimal-mark", ","]
    done = installation.run("import", path, "--inventory", "es", *flags, env=ascii_only)
    assert "1 created" in done.stdout
    assert "is implausible" in done.stdout
