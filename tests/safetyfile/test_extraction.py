import zipfile
from io import BytesIO

import pytest

from portfolio.safetyfile.models import Extraction
from portfolio.safetyfile.texts import reader
from portfolio.safetyfile.texts.extraction import read_all
from tests.support.documents import make_document
from tests.support.factories import make_dam
from tests.support.pdfs import locked, pdf_of
from tests.support.service import wait_for

pytestmark = pytest.mark.django_db


def read(content, name):
    return outcome(make_document(make_dam(), content=content, name=name))


def outcome(version):
    read_all()
    passages = list(version.passages.order_by("id").values_list("page", "text"))
    return Extraction.objects.get(version=version), passages


def zipped(name, xml):
    stream = BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, xml)
    return stream.getvalue()


def test_a_pdf_is_read_by_page_and_counts_its_scans():
    job, passages = read(pdf_of("La lamina-\nción", "", "Desagüe"), "no extension")
    assert passages == [(1, "La lamina-\nción"), (3, "Desagüe")]
    assert (job.state, job.page_count, job.pages_without_text) == ("read", 3, 1)
    assert "1 of 3" in job.detail


@pytest.mark.parametrize(
    ("content", "name", "state", "detail"),
    [
        (pdf_of("", ""), "scan.pdf", "no_text", "scan"),
        (locked(pdf_of("Secret")), "locked.pdf", "unreadable", "password"),
        (b"%PDF-1.4 and no more", "broken.pdf", "unreadable", "damaged"),
        (b"not a zip", "broken.docx", "unreadable", "damaged"),
        (zipped("content.xml", '<!DOCTYPE p [<!ENTITY a "b">]><p>&a;</p>'), "a.odt", "unreadable", "damaged"),
        (b"\x89PNG", "photo.png", "other_format", ""),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_without_text_says_why(content, name, state, detail):
    job, passages = read(content, name)
    assert (job.state, passages) == (state, [])
    assert detail in job.detail


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_plain_text_in_the_usual_encodings(encoding):
    assert read("año;desagüe\r\n1999;sí".encode(encoding), "a.CSV")[1] == [(None, "año;desagüe\n1999;sí")]


def test_null_characters_become_spaces():
    assert read(b"the spillway\0gate", "a.txt")[1] == [(None, "the spillway gate")]


def test_office_files_give_the_text_that_they_show():
    docx = '<d xmlns:w="w"><w:p><w:t>Ali</w:t><w:delText>no</w:delText><w:t>viadero</w:t></w:p><w:p>Dos</w:p></d>'
    assert read(zipped("word/document.xml", docx), "a.docx")[1] == [(None, "Aliviadero\nDos")]
    odt = '<d xmlns:t="t"><t:h>Presa</t:h><t:p>de<t:s/>tierra</t:p></d>'
    assert read(zipped("content.xml", odt), "a.odt")[1] == [(None, "Presa\nde tierra")]


def test_long_text_is_split_between_words_and_loses_none():
    words = [f"word{number}" for number in range(12_000)]
    _, passages = read(" ".join(words).encode(), "long.txt")
    assert max(len(text) for _, text in passages) <= reader.PIECE_CHARACTERS
    assert [word for _, text in passages for word in text.split()] == words


def test_the_cap_on_text_is_stated(monkeypatch):
    monkeypatch.setattr(reader, "MOST_CHARACTERS", 10)
    job, passages = read(pdf_of("First", "Second page", "Third"), "a.pdf")
    assert passages == [(1, "First"), (2, "Secon")]
    assert "limit of 10 characters" in job.detail
    assert "page 2 of 3" in job.detail


@pytest.mark.parametrize("script", ["import os; os.abort()", "import time; time.sleep(60)"])
def test_a_parser_that_crashes_or_hangs_costs_only_its_file(monkeypatch, tmp_path, script):
    (tmp_path / "parser.py").write_text(script)
    with monkeypatch.context() as patch:
        patch.setattr(reader, "_SCRIPT", tmp_path / "parser.py")
        patch.setattr(reader, "SECONDS", 1)
        job, _ = read(b"Spillway", "a.txt")
    assert job.state == "unreadable"
    assert "crashed" in job.detail
    read_all(retry=True)
    assert outcome(job.version)[1] == [(None, "Spillway")]


def test_a_missing_or_altered_file_is_not_indexed():
    missing, altered = (make_document(make_dam()) for _ in range(2))
    missing.file.storage.delete(missing.file.name)
    with altered.file.storage.open(altered.file.name, "wb") as file:
        file.write(b"Forged")
    for version, reason in [(missing, "missing"), (altered, "altered")]:
        job, passages = outcome(version)
        assert (job.state, passages) == ("unreadable", [])
        assert reason in job.detail


@pytest.mark.django_db(transaction=True)
def test_the_workers_read_a_new_document(workers):
    version = make_document(make_dam(), content=pdf_of("Cover", "Aliviadero"), name="a.pdf")
    wait_for(Extraction.objects.exclude(state="waiting").exists, "the text to be read")
    assert version.passages.get(page=2).text == "Aliviadero"
