"""An archive is checked whole, before any database is touched."""

import json
import zipfile

import pytest

from portfolio.config import environment
from portfolio.runtime import cli, installation
from tests.runtime.backup.databases import FIRST, files_in, rewritten, zipped

DAMS = "tables/inventory_dam.copy"


@pytest.fixture(autouse=True)
def no_servers(monkeypatch):
    monkeypatch.setattr(installation, "servers", lambda: pytest.fail("It went on to the database"))
    monkeypatch.setattr(installation, "load_django", lambda: None)
    monkeypatch.setattr(cli, "stop_on", lambda *_: None)


@pytest.fixture
def refusal(capsys):
    def of(path):
        assert cli.main(["restore", str(path), "--replace", "--json"]) == 1
        return json.loads(capsys.readouterr().out)["errors"][0]["message"]

    return of


def test_a_whole_archive_passes_the_check(capsys):
    assert cli.main(["restore", str(FIRST), "--check", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["release"], report["files"], report["errors"]) == ("0.1.0", len(files_in(FIRST)), [])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda whole: b"", "is not a backup"),
        (lambda whole: b"code,name\n", "is not a backup"),
        (lambda whole: whole[:-1], "cut short"),
        (lambda whole: whole[: len(whole) // 2], "cut short"),
        (lambda whole: whole.replace(b"The spillway of", b"The spillway in"), "files/documents/"),
        (lambda whole: whole[:5000] + bytes(5000) + whole[10_000:], "is damaged: tables/"),
    ],
)
def test_spoiled_bytes(tmp_path, refusal, spoil, words):
    (tmp_path / "bad.zip").write_bytes(spoil(FIRST.read_bytes()))
    assert words in refusal(tmp_path / "bad.zip")


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda held: held.update({DAMS: held[DAMS].replace(b"104", b"105")}), f"{DAMS} has been altered"),
        (lambda held: held.update({"manifest.json": held["manifest.json"] + b" "}), "json has been altered"),
        (lambda held: held.pop(DAMS), f"lacks {DAMS}"),
        (lambda held: held.pop("manifest.json"), "is not a backup"),
        (lambda held: held.update({"../stray": b""}), "'../stray', which is no part"),
    ],
)
def test_members_changed_with_a_zip_program(tmp_path, refusal, edit, words):
    with zipfile.ZipFile(FIRST) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    edit(members)
    assert words in refusal(zipped(tmp_path / "bad.zip", members))


@pytest.mark.parametrize("name", ["../secret-key", "documents/../../run", "/absolute", "a\\..\\b", ""])
def test_a_name_that_leads_outside_the_store(tmp_path, refusal, name):
    def rename(manifest, members):
        file = manifest["files"][0]
        members[f"files/{name}"] = members.pop(f"files/{file['name']}")
        file["name"] = name

    assert "leads outside the store" in refusal(rewritten(FIRST, tmp_path / "bad.zip", rename))


@pytest.mark.parametrize(
    "edit",
    [
        lambda manifest, _: manifest.update(format=2, files="of another shape"),
        lambda manifest, _: manifest["migrations"].append(["inventory", "9999_later"]),
    ],
)
def test_a_newer_release(tmp_path, refusal, edit):
    assert "made by a newer release" in refusal(rewritten(FIRST, tmp_path / "new.zip", edit))


def test_no_file_at_all(tmp_path, refusal):
    assert "No such file" in refusal(tmp_path / "absent.zip")
    assert "not a regular file" in refusal(tmp_path)


def test_a_mistyped_home_is_not_backed_up_as_an_empty_one(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("RESGUARDO_HOME", str(tmp_path / "typo"))
    monkeypatch.setattr(environment, "database_is_embedded", lambda: True)
    assert cli.main(["backup", str(tmp_path / "backup.zip")]) == 1
    assert "nothing to back up" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
