"""`resguardo series`, run as a user runs it."""

import json
from pathlib import Path

import yaml

from portfolio.inventory.models import Flood, Record, Season
from tests.support.records import daily_levels, usgs_peaks

STUDY = Path(__file__).parents[3] / "examples" / "gated-dam.yaml"


def test_ask_preview_and_apply(command, tmp_path):
    command("import", STUDY, "--inventory", "es")
    where = ("--inventory", "es", "--structure", yaml.safe_load(STUDY.read_text())["code"])
    (levels := tmp_path / "levels.csv").write_text(daily_levels(lambda day: 295 + day.month, "date,level"))
    (peaks := tmp_path / "peaks.rdb").write_text(usgs_peaks())

    def run(*words, status=0):
        done = command("series", *words, *where, "--json", check=False)
        assert (done.returncode, "Traceback" in done.stderr) == (status, False), done.stderr
        return json.loads(done.stdout)

    assert run(levels, status=1)["errors"][0]["field"] == "--unit"
    assert run(levels, "--unit", "ft", "--apply", status=1)["errors"][0]["field"] == "--confirm"
    assert "not for a record of peaks" in run(peaks, "--season", "all=1-12", status=1)["errors"][0]["message"]
    report = run(levels, "--unit", "m", "--season", "dry=Jun-Sep", "--season", "wet=Oct-May", "--apply")
    assert (report["created"], report["applied"], report["rows"]["used"]) == (True, True, 1461)
    assert [season["season"] for season in report["pool_levels"]] == ["dry", "wet"]

    preview = command("series", peaks, *where, "--fit", "lp3", "--base-hours", "12").stdout
    assert "a base of 12 hours" in preview
    assert "This is a preview" in preview
    report = run(peaks, "--fit", "lp3", "--base-hours", "12", "--apply", "--confirm")
    assert (report["created"], len(report["floods"])) == (False, 12)
    assert [model.objects.count() for model in (Record, Season, Flood)] == [2, 2, 12]
