import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from portfolio.safetyfile.models import Document
from portfolio.safetyfile.texts.extraction import read_all
from portfolio.safetyfile.texts.search import Coverage, search_documents
from tests.support.documents import make_document
from tests.support.factories import make_dam, make_user
from tests.support.pdfs import pdf_of

pytestmark = pytest.mark.django_db

FAMILIES = [
    ["laminación", "laminacion", "laminaciones", "LAMINACIÓN", "laminacio\u0301n"],
    ["presa", "presas"],
    ["spillway", "Spillways"],
    ["desagüe", "desague", "DESAGÜES"],
    ["hidrología", "hidrologia", "hidrológico"],
    ["tubería", "tuberias"],
    ["año", "años", "ano"],
    ["sea", "seas"],
    ["study", "studies"],
]


@pytest.fixture
def user():
    return make_user("viewer", organisation="north")


@pytest.fixture
def dam():
    return make_dam()


def filed(dam, title, *pages, **more):
    version = make_document(dam, title=title, content=pdf_of(*pages), **{"name": "x.pdf"} | more)
    read_all()
    return version


def titles(user, text, **filters):
    return sorted(hit.version.document.title for hit in search_documents(user, text, **filters).hits)


def test_the_forms_of_a_word_find_one_another_in_text(user, dam):
    for place in range(5):
        text = " ".join(family[place % len(family)] for family in FAMILIES)
        make_document(dam, title=str(place), content=text.encode(), name="x.txt")
    make_document(dam, title="other", content=b"Nothing of the kind", name="x.txt")
    read_all()
    for word in (word for family in FAMILIES for word in family):
        hits = search_documents(user, word).hits
        assert sorted(hit.version.document.title for hit in hits) == list("01234"), word
        assert all(sum(is_match for _, is_match in hit.excerpts[0].parts) == 1 for hit in hits), word


def test_the_forms_of_a_word_find_one_another_in_titles(user, dam):
    for word in (word for family in FAMILIES for word in family):
        make_document(dam, title=word, name="x.png")
    for family in FAMILIES:
        for word in family:
            assert titles(user, word) == sorted(family), word


def test_phrases_minus_and_alternatives(user, dam):
    filed(dam, "A", "El desagüe de fondo", "Las compuertas del aliviadero")
    filed(dam, "B", "El fondo del desagüe", "T-500 y aliviadero/canal")
    for text, expected in {
        "desague fondo": "AB",
        '"desagues de fondo"': "A",
        "«fondo del desagüe»": "B",
        "fondo compuerta": "A",
        "fondo -compuerta": "B",
        'aliviadero -"desagüe de fondo"': "B",
        "canal OR compuerta": "AB",
        "the canal": "B",
        "t-500": "B",
        "canal compuerta": "",
    }.items():
        assert titles(user, text) == list(expected), text


def test_a_word_broken_at_the_end_of_a_line(user, dam):
    filed(dam, "A", "Cover", "La lamina-\nción de avenidas in a rock-\nfill dam")
    for text in ("laminaciones", '"laminacion de avenidas"', "rock-fill", "rockfill", "rock"):
        assert [hit.pages for hit in search_documents(user, text).hits] == [[2]], text


def test_a_scan_is_found_by_its_title_or_name_as_they_now_are(user, dam):
    scan = filed(dam, "Proyecto—recrecimiento", "", name="planos_galería.v2.pdf")
    assert titles(user, "recrecimiento galerias") == ["Proyecto—recrecimiento"]
    Document.objects.filter(pk=scan.document_id).update(title="Normas")
    assert (titles(user, "recrecimiento"), titles(user, "norma")) == ([], ["Normas"])
    assert search_documents(user, "norma").coverage == Coverage(1, 0, 1, 0)


def test_filters(user, dam):
    make_document(dam, title="Flood 1", status="superseded")
    make_document(dam, title="Flood 2", kind="project")
    make_document(other := make_dam(), title="Flood 3")
    assert titles(user, "flood", structure_id=other.pk) == ["Flood 3"]
    assert titles(user, "flood", kind="project") == ["Flood 2"]
    assert titles(user, "flood", superseded=True) == ["Flood 1"]
    assert titles(user, "flood", superseded=False) == ["Flood 2", "Flood 3"]


def test_another_organisation_gets_nothing(client):
    dam = make_dam(name="Hidden Gorge")
    filed(dam, "Spillway", "Spillway", "")
    stranger = make_user("manager", organisation="south")
    results = search_documents(stranger, "spillway", structure_id=dam.pk)
    assert (results.hits, results.page.paginator.count, results.coverage) == ([], 0, Coverage(0, 0, 0, 0))
    client.force_login(stranger)
    for filters in ({}, {"structure": dam.pk}):
        response = client.get(reverse("document-search"), {"q": "spillway"} | filters)
        assert "Hidden Gorge" not in response.text
        assert "<article" not in response.text


def test_the_page_escapes_and_marks_and_shows_the_best_pages(client, user, dam):
    filed(dam, "<i>Title</i>", *["Presa"] * 4, "<script>x</script> Laminación & presa")
    client.force_login(user)
    html = client.get(reverse("document-search"), {"q": "laminaciones presas"}).text
    assert "Page 5</strong> &lt;script&gt;x&lt;/script&gt; <mark>Laminación</mark> &amp; <mark>presa" in html
    assert "On 5 pages: 1, 2, 3, 4, 5" in html
    assert "<i>Title" not in html


def test_pages_of_results_take_no_more_queries(client, user, dam):
    def search(**more):
        with CaptureQueriesContext(connection) as queries:
            response = client.get(reverse("document-search"), {"q": "flood"} | more)
        return len(queries), response.text.count("<article")

    client.force_login(user)
    filed(dam, "A", "Flood")
    few, _ = search()
    filed(dam, "B", "Flood", "Floods")
    for _ in range(20):
        make_document(make_dam(), title="Flood", name="x.png")
    assert search() == (few, 20)
    assert search(page=2) == (few, 2)


def test_no_text_breaks_the_page(client, user, dam):
    filed(dam, "A", "Flood")
    client.force_login(user)
    odd = ["\0", '"', '""', "-", "-flood", "OR", "a OR", "de", "' & | ! <-> :* \\", "%s %(x)s {}", "x" * 5000]
    odd += ["flood " * 500, "½ ﷺ ŉ İ ß 堰 \u0301 \uff9e", "😀", "1e999 0x1f", "_", 'a"b"-"c', "((flood"]
    for text in odd:
        assert client.get(reverse("document-search"), {"q": text}).status_code == 200, text
    for name in ("structure", "kind", "superseded", "page"):
        for value in ("²", "\0", "9" * 5000, "-1"):
            assert client.get(reverse("document-search"), {"q": "flood", name: value}).status_code == 200
    assert "at least one word" in client.get(reverse("document-search"), {"q": "-flood"}).text
