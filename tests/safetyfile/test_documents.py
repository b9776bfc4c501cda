import errno
import hashlib
import os
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from io import BytesIO

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import Storage
from django.db import connections
from django.utils import timezone

from portfolio.exchange.documents import Entry, Report, load, read_manifest
from portfolio.inventory.errors import Refusal
from portfolio.safetyfile import documents, files, verification
from portfolio.safetyfile.downloads import attachment
from portfolio.safetyfile.models import Document, DocumentVersion, FileCheck
from tests.support.documents import make_document
from tests.support.factories import make_dam

WHO = {"by": "tester", "via": "test"}


class Bucket(Storage):
    """Like an object store, it has no local paths."""

    def __init__(self):
        self.objects = {}

    def _save(self, name, content):
        self.objects[name] = b"".join(content.chunks())
        return name

    def _open(self, name, mode):
        if name not in self.objects:
            raise FileNotFoundError(name)
        return ContentFile(self.objects[name])

    def exists(self, name):
        return name in self.objects

    def delete(self, name):
        self.objects.pop(name, None)

    def listdir(self, path):
        inside = [name.removeprefix(f"{path}/") for name in self.objects if name.startswith(f"{path}/")]
        return {n.split("/")[0] for n in inside if "/" in n}, [n for n in inside if "/" not in n]


@pytest.fixture(autouse=True)
def bucket(monkeypatch):
    monkeypatch.setattr(DocumentVersion._meta.get_field("file"), "storage", made := Bucket())
    return made


@pytest.fixture
def dam(db):
    return make_dam("D1")


def of(year, dam, **options):
    return make_document(dam, issued_on=date(year, 1, 1), **options)


def standing(*versions):
    rows = [DocumentVersion.objects.get(pk=version.pk) for version in versions]
    return [(row.status, row.superseded_by) for row in rows]


def test_a_stream_that_cannot_seek_is_stored_hashed_and_served(dam):
    reading, writing = os.pipe()
    os.write(writing, b"floods")
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        version = documents.add_version(structure=dam, stream=pipe, file_name="a.txt", kind="other", **WHO)
    assert (version.sha256, version.size_bytes) == (hashlib.sha256(b"floods").hexdigest(), 6)
    assert version.extraction.state == "waiting"
    assert "No date was given" in version.note
    assert attachment(version).getvalue() == b"floods"


def test_a_draft_supersedes_nothing_until_it_comes_into_force(dam):
    old = of(2000, dam)
    new = of(2020, dam, document=old.document, status="draft")
    later_draft = of(2021, dam, document=old.document, status="draft")
    new = documents.change_status(version=new, status="approved", on=date(2020, 2, 1), **WHO)
    assert standing(old) == [("in_force", None)]
    new = documents.change_status(version=new, status="in_force", on=date(2020, 3, 1), **WHO)
    assert standing(old, new, later_draft) == [("superseded", new), ("in_force", None), ("draft", None)]
    assert (new.number, new.approved_on, new.in_force_on) == (2, date(2020, 2, 1), date(2020, 3, 1))
    with pytest.raises(Refusal, match="cannot take that step"):
        documents.change_status(version=new, status="draft", **WHO)


def test_an_older_version_never_supersedes_a_newer(dam):
    new = of(2020, dam)
    same_document, other_document = of(2000, dam, document=new.document), of(2001, dam, supersedes=[new])
    draft = of(2002, dam, document=new.document, status="draft")
    with pytest.raises(Refusal, match="older than"):
        documents.change_status(version=draft, status="in_force", **WHO)
    assert standing(new, same_document, other_document) == [("in_force", None), *[("superseded", new)] * 2]


def test_a_study_under_a_new_title_supersedes_the_old_one_for_good(dam):
    old = of(2000, dam)
    assert documents.likely_replaced(dam, "hydrology") == old
    new = of(2020, dam, title="Another", supersedes=[old])
    between = of(2010, dam, document=old.document)
    assert standing(old, between, new) == [("superseded", new), ("superseded", new), ("in_force", None)]


def test_what_a_document_replaces_can_be_said_later(dam):
    old, new = of(2000, dam), of(2020, dam)
    assert documents.likely_replaced(dam, "hydrology") is None
    with pytest.raises(Refusal, match="older than"):
        documents.supersede(version=old, replaced=new, **WHO)
    documents.supersede(version=new, replaced=old, **WHO)
    assert standing(old) == [("superseded", new)]


def test_a_refused_filing_leaves_neither_row_nor_file(dam, bucket, settings):
    settings.MAX_DOCUMENT_MB = 1
    gone = of(2000, dam, content=b"first")
    of(2001, dam, document=gone.document)
    foreign = of(2000, make_dam("OTHER"))
    for options, reason in [
        ({"content": b""}, "empty"),
        ({"content": b"x" * (files.MEGABYTE + 1)}, "limit of 1 MB"),
        ({"content": b"first", "again": False}, "already in the safety file"),
        ({"kind": "poem"}, "Kind"),
        ({"title": "a\0b"}, "null character"),
        # Two days, since midnight may come between collecting this and running it.
        ({"issued_on": timezone.localdate() + timedelta(days=2)}, "future"),
        ({"approved_on": date(1990, 1, 1)}, "out of order"),
        ({"supersedes": [foreign]}, "own structure"),
        ({"document": foreign.document}, "another structure"),
        ({"supersedes": [gone]}, "already been superseded"),
    ]:
        with pytest.raises(Refusal, match=reason):
            make_document(dam, **options)
    assert (Document.objects.count(), DocumentVersion.objects.count(), len(bucket.objects)) == (2, 3, 3)


@pytest.mark.parametrize("reason", ["No space left", "differs"])
def test_a_storage_that_fails_or_garbles_leaves_no_record(dam, bucket, reason):
    def save_half(name, content):
        bucket.objects[name] = content.read(3)
        if reason != "differs":
            raise OSError(errno.ENOSPC, reason)
        return name

    bucket._save = save_half
    with pytest.raises(Refusal, match=reason):
        make_document(dam)
    assert (Document.objects.count(), bucket.objects) == (0, {})


def test_a_crash_after_storing_leaves_an_orphan_that_is_reported(dam, bucket, monkeypatch):
    kept = make_document(dam)
    monkeypatch.setattr(documents, "_record", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        make_document(dam)
    (orphan,) = verification.orphans()
    assert set(bucket.objects) == {kept.file.name, orphan}


def test_uploads_at_once_leave_one_in_force_and_no_twin(transactional_db):
    dam = make_dam()
    document = of(2000, dam).document

    def upload(content):
        try:
            documents.add_version(
                structure=dam, document=document, stream=BytesIO(content), file_name="a", **WHO
            )
        except documents.AlreadyFiled:
            return "twin"
        finally:
            connections.close_all()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(upload, [b"a", b"a", b"b", b"c"])).count("twin") == 1
    assert list(document.versions.values_list("number", "status")) == [
        (4, "in_force"),
        *((number, "superseded") for number in (3, 2, 1)),
    ]


def test_the_schedule_checks_in_turns_and_a_restored_file_is_cleared(dam, bucket, monkeypatch):
    intact, altered, missing = (make_document(dam, content=b"abc") for _ in range(3))
    bucket.objects[altered.file.name] = b"abd"
    del bucket.objects[missing.file.name]
    assert verification.next_due(intact.added_at) is None
    next_week = timezone.now() + timedelta(days=8)
    monkeypatch.setattr(verification, "database_now", lambda: next_week)
    assert verification.check_due_files(seconds=0)
    assert FileCheck.objects.count() == 1
    assert not verification.check_due_files(seconds=60)
    assert [check.fault for check in FileCheck.objects.order_by("pk")] == ["", "altered", "missing"]
    with pytest.raises(Refusal, match="missing"):
        attachment(missing)
    bucket.objects[missing.file.name] = b"abc"
    assert verification.check_file(version=missing).fault == ""


def test_a_manifest_loses_no_row_to_a_bad_one_and_adds_nothing_twice(dam, tmp_path):
    make_dam("007")
    for name in "abcd":
        (tmp_path / f"{name}.txt").write_text(name)
    manifest = tmp_path / "manifest.csv"
    manifest.write_text(
        "file,structure,kind,title,issued_on\n"
        "a.txt,D1,hydrology,Crecidas,2020-01-01\n"
        "b.txt,D1,hydrology,Crecidas,1999-01-01\n"
        "absent.txt,D1,other,,2020-01-01\n"
        "c.txt,D9,other,,2020-01-01\n"
        "c.txt,D1,poem,,2020-01-01\n"
        "c.txt,D1,other,,2020-02-31\n"
        "d.txt,007,project,,1970-01-01\n"
    )
    for added, unchanged in ((3, 0), (0, 3)):
        report = Report()
        for entry in read_manifest(manifest, Entry(inventory="main"), report):
            load(entry=entry, by="tester", report=report)
        assert (len(report.added), len(report.unchanged)) == (added, unchanged)
        assert [error["row"] for error in report.errors] == [4, 5, 6, 7]
    assert [v.status for v in dam.documents.get().versions.order_by("number")] == ["in_force", "superseded"]
    manifest.write_text("file,statsu\na.txt,draft\n")
    with pytest.raises(Refusal, match="statsu"):
        list(read_manifest(manifest, Entry(), Report()))


def redated(version, day):
    version.refresh_from_db()
    own = {"kind": version.document.kind, "title": version.document.title, "author": ""}
    return documents.correct(version=version, issued_on=day, **own, **WHO)


def standing_by_year(dam):
    versions = DocumentVersion.objects.filter(document__structure=dam)
    return {
        row.issued_on.year: (row.status, row.superseded_by and row.superseded_by.issued_on.year)
        for row in versions
    }


@pytest.mark.parametrize("same_document", [True, False])
def test_a_corrected_year_puts_the_versions_in_their_order(dam, same_document):
    def file(year, **options):
        stream = BytesIO(str(year).encode())
        return documents.add_version(
            structure=dam,
            stream=stream,
            file_name="a.txt",
            kind="hydrology",
            issued_on=date(year, 1, 1),
            **options,
            **WHO,
        )

    old = file(2020)
    slip = file(2015, **({"document": old.document} if same_document else {"supersedes": [old]}))
    assert standing_by_year(dam) == {2020: ("in_force", None), 2015: ("superseded", 2020)}
    assert {*redated(slip, date(2025, 1, 1))} == {old, slip}
    assert standing_by_year(dam) == {2020: ("superseded", 2025), 2025: ("in_force", None)}
    assert redated(slip, date(2024, 1, 1)) == []
    redated(slip, date(2014, 1, 1))  # the slip the other way round
    assert standing_by_year(dam) == {2020: ("in_force", None), 2014: ("superseded", 2020)}


def test_a_draft_with_a_corrected_year_is_a_draft_again(dam):
    common = {"structure": dam, "file_name": "a.txt", **WHO}
    draft = documents.add_version(
        stream=BytesIO(b"1"), kind="hydrology", status="draft", issued_on=date(2015, 1, 1), **common
    )
    documents.add_version(stream=BytesIO(b"2"), document=draft.document, issued_on=date(2020, 1, 1), **common)
    redated(draft, date(2025, 1, 1))
    assert standing_by_year(dam) == {2020: ("in_force", None), 2025: ("draft", None)}
