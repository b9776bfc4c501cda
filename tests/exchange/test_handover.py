import csv
import hashlib
import json
import shutil
import subprocess
import tracemalloc
import zipfile
from argparse import ArgumentParser
from contextlib import nullcontext
from datetime import UTC, date, datetime
from io import BytesIO, StringIO

import pytest
from django.urls import reverse

from portfolio.assessments.services import recompute
from portfolio.exchange.handover import Handover, archive
from portfolio.exchange.handover.archive import WARNING_NAME
from portfolio.inventory.errors import Refusal
from portfolio.runtime.commands import documents as command
from portfolio.safetyfile import reviews
from portfolio.safetyfile.monitoring.readings import set_aside
from tests.support.documents import make_document
from tests.support.factories import make_dam, make_modelled_dam, make_user
from tests.support.instruments import load, make_instrument
from tests.support.reviews import FINDING, make_finding, make_review

pytestmark = pytest.mark.django_db


def zip_of(structure):
    return zipfile.ZipFile(BytesIO(b"".join(Handover(structure).chunks())))


def rows(zipped, name):
    assert zipped.read(name).startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(StringIO(zipped.read(name).decode("utf-8-sig"))))


def failing_sums(zipped):
    sums = dict(line.split("  ")[::-1] for line in zipped.read("SHA256SUMS").decode().splitlines())
    found = {name: hashlib.sha256(zipped.read(name)).hexdigest() for name in zipped.namelist()}
    assert set(found) - set(sums) == {"SHA256SUMS"}
    return {name for name in sums if sums[name] != found.get(name)}


def test_every_version_has_a_safe_name_of_its_own():
    dam = make_dam()
    first = make_document(dam, title="Estudio hidrológico", name="Año 1998.PDF", content=b"1")
    make_document(dam, document=first.document, name="Año 1998.PDF", content=b"2")
    for title in ("CON", "con", "../..", "大坝", "=1+1", "<script>x</script>", "x" * 300):
        make_document(dam, title=title, name='..\\aux:*?"' + "y" * 200 + ".t|t")
    make_document(make_dam(), title="Another dam's")
    zipped = zip_of(dam)
    names = zipped.namelist()
    folder = f"documents/hydrology/{first.document_id}-estudio-hidrologico"
    assert [zipped.read(f"{folder}/v{number}-ano-1998.pdf") for number in (1, 2)] == [b"1", b"2"]
    assert len({name.lower() for name in names if name.startswith("documents/")}) == 9
    assert all(name.isascii() and len(name) < 160 and not set(name) & set('\\:*?"<>| ') for name in names)
    assert not any(".." in name for name in names)
    assert (failing_sums(zipped), WARNING_NAME in names) == (set(), False)
    index = rows(zipped, "index.csv")
    assert {"'=1+1", "Estudio hidrológico"} <= {row["title"] for row in index}
    assert [row["status"] for row in index if folder in row["path"]] == ["superseded", "in_force"]
    assert "&lt;script&gt;" in zipped.read("index.html").decode()
    assert b"<script>" not in zipped.read("index.html")


def test_damaged_files_are_named_and_fail_the_check():
    dam = make_dam()
    altered, missing, _ = (make_document(dam, title=title) for title in ("Altered", "Missing", "Sound"))
    missing.file.storage.delete(missing.file.name)
    with altered.file.storage.open(altered.file.name, "wb") as file:
        file.write(b"x" * altered.size_bytes)
    zipped = zip_of(dam)
    index = rows(zipped, "index.csv")
    assert [row["integrity"] for row in index] == ["ALTERED", "MISSING", "sound"]
    assert failing_sums(zipped) == {row["path"] for row in index[:2]}
    assert [row["path"] in zipped.read(WARNING_NAME).decode() for row in index] == [True, True, False]
    assert b"NOT sound" in zipped.read("index.html")
    assert b"Every document matched" not in zipped.read("index.html")


def test_a_storage_that_fails_midway_spoils_only_that_file(monkeypatch):
    class Failing(BytesIO):
        size = 18

        def read(self, _):
            raise ConnectionError

    make_document(dam := make_dam())
    monkeypatch.setattr(archive.storage(), "open", lambda *_: Failing())
    zipped = zip_of(dam)
    assert zipped.testzip() is None
    assert b"UNREADABLE" in zipped.read(WARNING_NAME)


def test_the_records_and_the_model_go_with_the_documents():
    dam = make_modelled_dam()
    for structure in (dam, make_dam()):
        old = make_document(structure, title="Avenidas")
        structure.citations.create(subject="floods", version=old, page=12)
        new = make_document(structure, document=old.document)
        structure.citations.create(subject="geometry", version=new)
        review = structure.reviews.create(kind="inspection", held_on=date(2020, 1, 2))
        review.findings.create(kind="defect", area="Galería", description="=cmd", priority=1)
        review.ratings.create(component="Spillway", loading="flood", rating="no_pass")
        mode = structure.registered_modes.create(code="M1", name="Piping")
        gauge = structure.instruments.create(code="P1", name="Toe", kind="piezometer", unit="m")
        gauge.modes.add(mode)
        gauge.readings.create(time=datetime(2020, 1, 2, tzinfo=UTC), value=-1.5)
    recompute()
    zipped = zip_of(dam)

    def cells(table, *columns):
        return [tuple(row[column] for column in columns) for row in rows(zipped, f"tables/{table}.csv")]

    assert cells("sources", "subject", "page", "flagged") == [
        ("floods", "12", "true"),
        ("geometry", "", "false"),
    ]
    assert cells("inspections", "held_on") == [("2020-01-02",)]
    assert cells("findings", "area", "description") == [("Galería", "'=cmd")]
    assert cells("ratings", "rating") == [("no_pass",)]
    assert cells("failure-modes", "name") == [("Piping",)]
    assert cells("watched-modes", "instrument_code", "mode_code") == [("P1", "M1")]
    assert cells("readings", "time", "value", "unit") == [("2020-01-02T00:00:00Z", "-1.5", "m")]
    result = json.loads(zipped.read("model/result.json"))
    assert (result["stale"], result["result"]) == (False, dam.assessments.get().result)

    priority, stored = json.loads(zipped.read("model/priority.json")), dam.priority_results.get()
    assert (priority["stale"], priority["tier"], priority["reasons"]) == (False, stored.tier, stored.reasons)
    assert zipped.read("model/priority-scheme.yaml").decode() == stored.scheme.text

    dam.floods.filter(return_period_years=10000).update(peak_m3s=321)
    zipped = zip_of(dam)
    assert b"321" in zipped.read("model/study.yaml")
    assert b"321" not in zipped.read("model/assessed-study.yaml")
    assert b"risk result is stale" in zipped.read("index.html")
    assert b"priority is stale" in zipped.read("index.html")


def test_it_tells_what_became_of_findings_and_which_readings_are_set_aside():
    user = make_user("engineer", username="ana")
    for dam in (make_dam(), make_dam()):
        finding = make_finding(make_review(dam, user), user)
        reviews.save_finding(review=finding.review, finding=finding, user=user, **FINDING | {"priority": 3})
        reviews.close_finding(finding=finding, user=user, reason="Sealed")
        mistake = make_finding(make_review(dam, user), user, priority=2)
        reviews.delete_finding(finding=mistake, user=user)
        reviews.delete_review(review=mistake.review, user=user)
        load(gauge := make_instrument(dam), {2: 999, 1: 5})
        set_aside(reading=gauge.readings.first(), reason="A slip", author="ana")
    zipped = zip_of(dam)

    edits = rows(zipped, "tables/finding-edits.csv")
    assert [(row["edit"], row["priority"], row["closing_note"]) for row in edits] == [
        ("insert", "1", ""),
        ("update", "3", ""),
        ("update", "3", "Sealed"),
        ("insert", "2", ""),
        ("delete", "2", ""),
    ]
    assert (edits[0]["id"], edits[0]["edited_by"]) == (str(finding.pk), "ana")
    assert [row["note"] for row in rows(zipped, "tables/finding-steps.csv")] == ["Sealed"]
    readings = rows(zipped, "tables/readings.csv")
    assert [(row["set_aside_reason"], bool(row["set_aside_at"])) for row in readings] == [
        ("A slip", True),
        ("", False),
    ]


def test_a_large_file_is_not_held_in_memory():
    make_document(dam := make_dam(), content=bytes(40 << 20))
    zip_of(make_dam())  # loads the templates
    tracemalloc.start()
    try:
        size = sum(map(len, Handover(dam).chunks()))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert size > 40 << 20
    assert peak < 8 << 20


@pytest.mark.skipif(not (shutil.which("unzip") and shutil.which("sha256sum")), reason="needs both programs")
@pytest.mark.parametrize("zip64_from", [zipfile.ZIP64_LIMIT, 1000])
def test_the_download_unpacks_and_checks_with_the_usual_programs(client, tmp_path, monkeypatch, zip64_from):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", zip64_from)
    make_document(dam := make_dam(), title="Desagüe", content=b"x" * 5000)
    client.force_login(make_user("viewer", organisation="north"))
    response = client.get(reverse("safety-file-zip", args=[dam.pk]))
    assert response["Content-Disposition"].startswith("attachment")
    (tmp_path / "file.zip").write_bytes(response.getvalue())
    subprocess.run(["unzip", "-q", "file.zip"], cwd=tmp_path, check=True)
    assert b"desague/v1-study.txt: OK" in subprocess.check_output(
        ["sha256sum", "-c", "SHA256SUMS"], cwd=tmp_path
    )


def test_another_organisation_gets_no_zip(client):
    address = reverse("safety-file-zip", args=[make_dam().pk])
    assert client.get(address).status_code == 302
    client.force_login(make_user("manager", organisation="south"))
    assert client.get(address).status_code == 404


def test_the_command_writes_the_zip_and_fails_on_damage(tmp_path, monkeypatch, capsys):
    def export(code, output):
        command.add_arguments(parser := ArgumentParser())
        flags = ["--inventory", "main", "--structure", code, "--output", str(output)]
        return command.run(parser.parse_args(["export", *flags]))

    monkeypatch.setattr("portfolio.runtime.installation.migrated_database", nullcontext)
    version = make_document(make_dam("D"))
    assert export("D", tmp_path / "a.zip") == 0
    assert failing_sums(zipfile.ZipFile(tmp_path / "a.zip")) == set()
    version.file.storage.delete(version.file.name)
    assert export("D", tmp_path / "a.zip") == 1
    assert "MISSING" in capsys.readouterr().err
    assert WARNING_NAME in zipfile.ZipFile(tmp_path / "a.zip").namelist()
    with pytest.raises(Refusal, match="no structure 'E'"):
        export("E", tmp_path / "b.zip")
    with pytest.raises(Refusal, match="Cannot write"):
        export("D", tmp_path / "nowhere" / "b.zip")
