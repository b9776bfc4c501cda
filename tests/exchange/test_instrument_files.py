import json
from datetime import date, datetime

import pytest

from portfolio.exchange.exports.writers import write_workbook
from portfolio.exchange.instruments.services import import_readings
from portfolio.exchange.series import Question
from portfolio.inventory.errors import Refusal
from portfolio.safetyfile.models import Notice, Reading
from portfolio.safetyfile.monitoring.readings import set_aside
from tests.support.factories import make_dam
from tests.support.instruments import make_instrument


@pytest.fixture
def run(db, tmp_path):
    dam = make_dam()
    make_instrument(dam, "PZ-1", upper_alarm=100)
    make_instrument(dam, "Q1", unit="l/s")
    make_instrument(dam, "C1.1", unit="kPa", retired_on=date(2024, 12, 31))

    def run(content, **options):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return import_readings(structure=dam, path=path, name="file", author="ana", **options)

    return run


def stored():
    rows = Reading.objects.counted().values_list("instrument__code", "time", "value")
    return [(code, f"{time:%m-%d %H:%M}", value) for code, time, value in rows]


def counts(report):
    return {fate: count for fate, count in report.values.items() if count}


@pytest.mark.parametrize(
    "content",
    [
        "time,PZ-1,Q1\n2024-03-14 08:30,12.5,2\n",
        "Presa de prueba\n\nFecha;Hora;pz 1 (cm);Q1 [l/min];Notas\n14/03/2024;08:30;1250,0;120;seco\n",
        "time,PZ-1_mm,Q1 m3/s\n2024-03-14T09:30+01:00,12500,0.002\n",
        "Time (GMT+01:00),PZ-1,Q1\n2024-03-14 09:30,12.5,2\n",
        "time,PZ-1,Q1\n,m,l/min\n2024-03-14 08:30,12.5,120\n",
        "time,PZ-1,Q1 \uff08l/min\uff09\n45365.354166667,12.5,120\n",
        "year,month,day,time,PZ-1,Q1\n2024,3,14,08:30,12.5,2\n",
        "instrument,time,value\nPZ-1,2024-03-14 08:30,12.5\nq1,2024-03-14 08:30,2\n",
        "Fecha;Equipo;Lectura;Unidad\n14/03/2024 8:30;PZ-1;12,5;m\n14/03/2024 8:30;Q1;7,2;m³/h\n",
    ],
)
def test_layouts_and_units(run, content):
    assert not run(content).problems
    assert stored() == [("PZ-1", "03-14 08:30", 12.5), ("Q1", "03-14 08:30", 2)]


def test_a_unit_of_no_letters_is_not_passed_over(run):
    assert counts(run("time,PZ-1 (%),Q1 (‰)\n2024-03-14,15,2\n")) == {"unreadable": 2}


def test_a_unit_row_of_pressures(run):
    run("time,C1.1\nTS,bar\n2024-03-14,1.5\n")
    assert stored() == [("C1.1", "03-14 00:00", 150)]


def test_a_spreadsheet(run, tmp_path):
    with (tmp_path / "book").open("wb") as stream:
        write_workbook({"Readings": [{"Date": date(2024, 3, 14), "PZ-1": 1.234}]}, stream)
    run((tmp_path / "book").read_bytes())
    assert stored() == [("PZ-1", "03-14 00:00", 1.234)]


def test_every_value_is_accounted_for_and_each_fault_named(run):
    report = run(
        "time,PZ-1,Q1 (kPa),C11,C1.1\n2024-01-01,1,1,1,1\n2024-01-01,1,1,1,2\n2024-01-02,dry,1,1,-999\n\n"
        "2024-02-30,1,1,1,\n2199-01-01,1,1,1,\n2025-01-01,5%,1,1,1\n2024-01-03,1,1,1,1,1,1\n"
    )
    assert report.rows == {"data": 6, "unreadable": 1, "not_data": 2}
    assert counts(report) == {
        "added": 2,
        "repeated": 1,
        "missing": 3,
        "conflicting": 1,
        "unknown_instrument": 6,
        "unreadable": 11,
    }
    said = "\n".join(map(str, report.problems))
    for words in [
        '"C11"',
        'row 4, column "PZ-1": "dry"',
        "cannot be converted",
        "future",
        "retired",
        "percentage",
    ]:
        assert words in said


def test_a_stored_value_gives_way_only_for_a_reason(run):
    first, second = "time,PZ-1\n2024-01-01,1\n2024-01-02,2\n", "time,PZ-1\n2024-01-01,1\n2024-01-02,3\n"
    run(first)
    assert counts(run(first)) == {"already_stored": 2}
    [problem] = run(second).problems
    assert "has 3 here, and 2 was stored" in problem.message
    assert [value for *_, value in stored()] == [1, 2]
    assert counts(run(second, replace_because="Recalibrated")) == {"already_stored": 1, "replaced": 1}
    assert Reading.objects.get(value=2).set_aside_reason == "Recalibrated"
    set_aside(reading=Reading.objects.get(value=1), reason="Frozen", author="ana")
    assert counts(run(first)) == {"set_aside_before": 2}
    assert [value for *_, value in stored()] == [3]


def test_a_dry_run_tells_and_keeps_nothing(run):
    report = run("time,PZ-1\n2024-01-01,101\n", dry_run=True)
    assert (report.values["added"], len(report.raised.notices)) == (1, 1)
    assert not Reading.objects.exists()
    assert not Notice.objects.exists()


@pytest.mark.parametrize("step", [1, -1])
def test_the_hour_that_comes_twice(run, step):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    rows = [f"2024-10-27 {clock},{place}" for place, clock in enumerate(clocks)]
    assert not run("\n".join(["time,PZ-1", *rows[::step]]), time_zone="Europe/Madrid").problems
    start = datetime.fromisoformat("2024-10-26 23:30Z")
    found = [((each.time - start).total_seconds(), each.value) for each in Reading.objects.all()]
    assert found == [(1800 * place, place) for place in range(6)]


def test_a_stated_offset_outweighs_the_zone(run):
    run("time,PZ-1\n2024-07-01 12:00Z,1\n2024-07-02 12:00,2\n", time_zone="Europe/Madrid")
    assert stored() == [("PZ-1", "07-01 12:00", 1), ("PZ-1", "07-02 10:00", 2)]


@pytest.mark.parametrize(
    ("content", "zone", "option"),
    [
        ("time,PZ-1\n2024-03-31 02:30,1\n", "Europe/Madrid", "time_zone"),
        ("time,PZ-1\n2024-03-01,1\n", "Europe", "time_zone"),
        ("time,PZ-1\n01/02/2024,1\n", None, "date_order"),
        ("time;PZ-1\n2024-03-01;1,234\n", None, "decimal_mark"),
        ("time,sensor,a,b\n2024-03-01,Q1,1,2\n", None, "column"),
    ],
)
def test_what_is_left_open_is_asked(run, content, zone, option):
    with pytest.raises(Question) as asked:
        run(content, time_zone=zone)
    assert asked.value.option == option


def test_another_structures_file_is_refused(run):
    with pytest.raises(Refusal, match="none of this structure's instruments"):
        run("time,PZ-9\n2024-03-01,1\n")


def test_the_command(command, tmp_path):
    make_dam("D").instruments.create(code="P", name="P", kind="other", unit="m", upper_alert=1)
    (path := tmp_path / "readings.csv").write_text("time,P\n2024-01-01,2\n2024-01-02,dry\n")
    words = ("readings", path, "--inventory", "main", "--structure", "D")
    assert "Alert: P: P: 2 m on 2024-01-01" in command(*words, "--dry-run", check=False).stdout
    done = command(*words, "--json", check=False)
    report = json.loads(done.stdout)
    assert (done.returncode, report["values"]["added"], report["errors"][0]["row"]) == (1, 1, 3)
    assert [notice["level"] for notice in report["notices"]] == ["alert"]
