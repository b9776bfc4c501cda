"""Heavy requests: the line for a helper, the sharing of equal work, and real helpers behind `serve`."""

import threading
import time
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest
import requests

import riskcalc
from portfolio.inventory.sharing import shared
from portfolio.runtime import children
from portfolio.runtime.commands import calc
from portfolio.runtime.helpers import pool
from portfolio.runtime.helpers.pool import Busy, Pool
from tests.faults.edits import Site
from tests.support.factories import make_modelled_dam, make_user
from tests.support.heavy import GATED, heavy_dam
from tests.support.service import wait_for


def test_a_user_has_one_helper_another_is_served_beside_them_and_a_full_line_is_refused():
    line, served, go_on = Pool(), [], threading.Event()

    def ask(user):
        with line.turn_of(user):
            served.append(user)
            go_on.wait(60)

    def refuses(user):
        with pytest.raises(Busy), line.turn_of(user):
            pass

    with ThreadPoolExecutor(5) as threads, ExitStack() as at_the_end:
        at_the_end.callback(go_on.set)
        for _ in range(4):
            threads.submit(ask, "ana")
        wait_for(lambda: len(line._line) == 4)
        refuses("ana")
        threads.submit(ask, "ben")
        wait_for(lambda: served == ["ana", "ben"])
        refuses("eva")
    assert sorted(served) == ["ana"] * 4 + ["ben"]


def test_a_wait_that_is_too_long_gives_its_place_up(monkeypatch):
    monkeypatch.setattr(pool, "LONGEST_WAIT_SECONDS", 0.01)
    line = Pool()
    with line.turn_of("ana"), pytest.raises(Busy), line.turn_of("ana"):
        pass
    assert line._line == []


def test_work_is_shared_only_with_requests_that_came_before_it_began():
    made, key = [], object()

    def make():
        made.append(len(made))
        time.sleep(0.05)
        return made[-1]

    arrived = time.monotonic()
    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(lambda _: shared(repr(key), make, begun_after=arrived), range(4))) == {0}
    assert shared(repr(key), make, begun_after=time.monotonic()) == 1


@pytest.mark.django_db
def test_a_what_if_is_solved_once_until_its_study_changes(client, monkeypatch):
    dam, solved, assess = make_modelled_dam("SOLVED-ONCE"), [], riskcalc.assess
    monkeypatch.setattr(riskcalc, "assess", lambda study: solved.append(study.crest_level_m) or assess(study))
    client.force_login(make_user("viewer"))
    for crest_m in (104, 104, 105):
        type(dam).objects.filter(pk=dam.pk).update(crest_level_m=crest_m)
        assert client.get(f"/admin/structures/{dam.pk}/what-if/").status_code == 200
    assert solved == [104, 105]


def test_helpers_answer_heavy_requests_within_the_workers_limits(installation, tmp_path):
    (heavy := tmp_path / "heavy.yaml").write_text(
        riskcalc.dump_study(heavy_dam(units=(19, 9, 9), pools=300).document())
    )
    installation.run("import", GATED, "--inventory", "main")
    installation.env["RESGUARDO_CALCULATION_SECONDS"] = "15"
    service = installation.serve()
    site = Site(service.url).sign_in("admin", service.password)
    token = {"Authorization": f"Bearer {service.run('token', 'admin').stdout.split()[-1]}"}
    web = psutil.Process(children.web(service.home, 0).process.find().pid)

    def one(query):
        with service.connect() as database:
            return database.execute(query).fetchone()[0]

    def export(_):
        with requests.Session() as program:
            program.trust_env = False
            return program.get(f"{service.url}/api/v1/exports/structures.xlsx", headers=token, timeout=300)

    with ThreadPoolExecutor(12) as programs:
        answers = list(programs.map(export, range(12)))
    files = [answer for answer in answers if answer.status_code == 200]
    refusals = {
        (a.status_code, a.json()["code"], a.headers["Retry-After"]) for a in answers if a not in files
    }
    assert refusals == {(429, "busy", "10")}
    assert len(files) == one("SELECT count(*) FROM exchange_exportrecord") >= 4
    assert all(
        file.content.startswith(b"PK") and "xlsx" in file.headers["Content-Disposition"] for file in files
    )

    dam = one("SELECT id FROM inventory_structure")
    assert "Incremental lives per year" in site.get(f"/admin/structures/{dam}/what-if/").text
    days = (
        f"{year}-{month:02}-{day:02}"
        for year in range(1990, 2020)
        for month in range(1, 13)
        for day in range(1, 29)
    )
    levels = "date,level (m)\n" + "".join(
        f"{day},305.5{' ' * 300}\n" for day in days
    )  # too large to be held in memory
    stored = site.post(f"/admin/structures/{dam}/records/add/", {}, files={"file": ("levels.csv", levels)})
    assert "The record is stored." in site.get(stored.headers["Location"]).text
    assert site.post(f"/admin/pdf-reports/structures/{dam}/", {"language": "es"}).status_code == 302
    assert one("SELECT count(*) FROM reports_issuedreport") == 1

    for process in web.children():
        assert not [each.path for each in process.memory_maps() if "llvmlite" in each.path]
    assert {helper.nice() > web.nice() for process in web.children() for helper in process.children()} == {
        True
    }

    slow = psutil.Process(children.worker(service.home, "slow").process.find().pid)
    with ExitStack() as frozen:
        for process in (slow, *slow.children()):  # or the page would repeat the worker's own refusal
            process.suspend()
            frozen.callback(process.resume)
        service.run("import", heavy, "--inventory", "main")
        stopped = site.request(
            "GET", f"/admin/structures/{one('SELECT max(id) FROM inventory_structure')}/what-if/"
        )
    assert (stopped.status_code, "It was stopped at the time limit of 15 s." in stopped.text) == (503, True)


def test_an_idle_helper_ends_and_leaves_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(pool, "IDLE_SECONDS", 0)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    before = set(psutil.Process().children())
    with Pool().helper_for("ana"):
        [helper] = set(psutil.Process().children()) - before
    wait_for(lambda: not helper.is_running() and not any(tmp_path.iterdir()), "its end")


@pytest.mark.parametrize(
    ("variable", "value", "reason"),
    [
        ("RESGUARDO_CALCULATION_SECONDS", "1", "It was stopped at the time limit of 1 s."),
        ("RESGUARDO_TASK_MEMORY_MB", "30", "It was stopped at the memory limit of 30 MiB."),
    ],
)
def test_calc_keeps_to_the_same_limits(empty_installation, tmp_path, variable, value, reason):
    (path := tmp_path / "heavy.yaml").write_text(
        riskcalc.dump_study(heavy_dam(units=(19, 9, 9), pools=300).document())
    )
    empty_installation.env[variable] = value
    done = empty_installation.run("calc", path, check=False)
    assert (done.returncode, done.stderr) == (1, f"resguardo: {path} cannot be solved:\n  {reason}\n")


def test_calc_names_a_lack_of_memory(monkeypatch, capsys):
    monkeypatch.setattr(riskcalc, "assess", lambda study: bytearray(1 << 60))
    assert calc.run(Namespace(file=GATED, scenario=None, measures=[], uncertainty=False, json=False)) == 1
    assert "It needs more memory than the system allows" in capsys.readouterr().err
