"""Through the real web server and the real command."""

import json
import sys

import pytest

from tests.support.service import wait_for
from tests.support.transfers import API, Transfers


@pytest.fixture(scope="module")
def client(new_installation):
    with new_installation(migrated=True) as installation:
        installation.env["RESGUARDO_MAX_DOCUMENT_MB"] = "100"
        yield Transfers(installation.serve())


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_large_file_goes_in_and_out_without_being_held_in_memory(client):
    for route in (API, client.form):
        client.both_ways(route, 1)
    before = client.peak_mb()
    for route in (API, client.form):
        client.both_ways(route, 96)
    assert client.peak_mb() - before < 48


def test_an_upload_that_is_cut_off_or_too_large_leaves_nothing(client):
    spool, before = client.service.home / "spool", client.filed()

    def wait_until_spooled():
        wait_for(lambda: any(spool.iterdir()), "the upload to reach the spool")

    for route in (API, client.form):
        assert client.upload(route, 20, "cut", cut_after_mb=10, when_cut=wait_until_spooled)[0] == 400
        wait_for(lambda: not any(spool.iterdir()), "the spool to be emptied", 10)
        status, text = client.upload(route, 101, "large", cut_after_mb=0)
        assert status == 413
        assert "limit of 100 MB" in text
    assert client.filed() == before


def test_the_command_files_what_it_can_and_verify_names_an_altered_file(client, tmp_path):
    run, study = client.service.run, tmp_path / "Avenidas año 2020.txt"
    study.write_text("Invented floods.")
    flags = ("--inventory", "main", "--structure", "D1", "--kind", "hydrology", "--date", "2020-05-01")
    done = run("documents", "add", tmp_path / "absent.pdf", study, *flags, "--json", check=False)
    report = json.loads(done.stdout)
    assert (done.returncode, len(report["errors"]), len(report["added"])) == (1, 1, 1)
    assert ", 0 faulty" in run("documents", "verify").stdout

    (client.service.home / "files" / report["added"][0]["stored_as"]).write_text("Invented floods!")
    done = run("documents", "verify", check=False)
    assert done.returncode == 1
    assert f"Altered: D1, {study.name}" in done.stdout
