"""Stored English in Spanish. The names and files here are invented."""

import re
from string import Formatter

import pytest
import yaml
from django.core.files.uploadedfile import SimpleUploadedFile
from django.template import Context, Template
from django.utils import translation

import riskcalc
from portfolio.exchange import uploads
from portfolio.exchange.reading.errors import ReadError, quoted
from portfolio.exchange.reading.files import read_table
from portfolio.inventory import phrases
from portfolio.inventory.models import FailureMode, Outlet, Season
from portfolio.inventory.phrases import translated, with_keys
from portfolio.inventory.services import ensure_inventory
from portfolio.measures.change_text import row_text
from portfolio.measures.models import Change, ChangeKind
from portfolio.measures.models.changes import CHANGE_KINDS
from riskcalc.errors import quote
from tests.support.factories import make_user
from tests.translations import catalogue, phrase_catalogue
from tests.translations.phrase_sources import patterns_in

EXAMPLES = catalogue.ROOT / "examples"
ENGLISH = re.compile(r"\b(the|is|of|and|must|not|are|for|with|in|to|at|or|it|this|than|from|row)\b", re.I)
HOSTILE = ["<script>alert(1)</script>", "=1+1", '#import "x"', "{0} %s", "1,000.5", "flood", "A. The file"]


@pytest.fixture(autouse=True)
def _spanish():
    with translation.override("es"):
        yield


@pytest.fixture(scope="module")
def stored():
    return catalogue.stored(phrase_catalogue.SOURCE)


def numbers(text, thousands, decimal):
    found = re.findall(rf"\d+(?:{thousands}\d{{3}})*(?:[{decimal}]\d+)?(?:e[-+]?\d+)?", text)
    return sorted(float(number.replace(thousands, "").replace(decimal, ".")) for number in found)


def assert_spanish(english):
    spanish = with_keys(english)
    before, after = (re.sub(r"(?<!\w)'[^']*'|\"[^\"]*\"", "", text) for text in (english, spanish))
    assert spanish != english
    assert not ENGLISH.search(after), spanish
    assert numbers(after, "\N{NO-BREAK SPACE}", ",") == numbers(before, ",", "."), spanish


def places(pattern):
    return {place: kind for _, place, kind, _ in Formatter().parse(pattern) if place is not None}


def test_every_pattern_in_the_source_is_translated(stored):
    current = catalogue.merged(phrase_catalogue.wanted(stored), stored)
    assert [message.id for message in current if message.id and not message.string] == []


def test_translations_keep_their_places_and_their_numbers(stored):
    for message in filter(lambda message: message.id, phrase_catalogue.shown(stored)):
        english, spanish = places(message.id), places(message.string)
        assert english.keys() == spanish.keys(), message.id
        assert set(spanish.values()) <= {"", *"nvtwlc"}, message.id
        assert all(spanish[place] == "n" for place in english if english[place] == "n"), message.id
        before, after = (re.sub(r"\{.*?\}", "_", text) for text in (message.id, message.string))
        assert re.findall(r"\d", before) == re.findall(r"\d", after), message.id


def test_the_compiled_phrases_are_current(stored):
    assert phrase_catalogue.COMPILED.read_bytes() == catalogue.compiled(phrase_catalogue.shown(stored))


def test_patterns_are_whole_sentences_with_each_conditional_wording():
    source = """def f():
        side = "left" if x else "right"
        return f"The {side} gate of {name} passes {flow:,.0f} m3/s. Check it."
    """
    assert {pattern for pattern, _ in patterns_in(source)} == {
        "The left gate of {0} passes {1:n} m3/s",
        "The right gate of {0} passes {1:n} m3/s",
        "Check it",
    }


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_what_the_examples_say(path):
    study = riskcalc.load_study(path)
    if isinstance(study, riskcalc.PlanStudy):
        result = riskcalc.solve_plan(study)
        said = [*result.warnings, *(row.reason for row in result.left_out)]
    else:
        result = riskcalc.assess(study)
        said = [*result.warnings, result.verdict.summary]
    for text in said:
        assert_spanish(text)


@pytest.mark.parametrize("example", ["full-model-dam", "laredo-three-sections"])
@pytest.mark.parametrize("wrong", [-1234.5, "text", [[1.5]], {"unheard": 1}])
def test_the_errors_of_bad_studies(example, wrong):
    document = yaml.safe_load((EXAMPLES / f"{example}.yaml").read_text())
    with pytest.raises(riskcalc.StudyError) as raised:
        riskcalc.parse_study(document | dict.fromkeys(document.keys() - {"format", "kind"}, wrong))
    assert len(raised.value.problems) > 5
    assert_spanish(str(raised.value))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", b""),
        ("a.csv", b'code,name\n1,"open\n2,b\n'),
        ("a.pdf", b"%PDF-1.7\n"),
        ("a.xlsx", b"PK\x03\x04 cut short"),
        ("a.geojson", b'{"type": "Point"}'),
        ("a.shp", b"\x00\x00\x27\x0a" + bytes(96)),
    ],
)
def test_the_errors_of_unreadable_files(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ReadError) as raised, translation.override("en"):
        read_table(tmp_path / name)
    assert_spanish(str(raised.value))


def test_an_import_is_stored_in_english_and_shown_in_spanish(client, db):
    client.force_login(make_user("engineer"))
    rows = "code,height_m,crest_level_m,normal_level_m\nA,<b>tall,,\nB,-3.5,,\nC,20,100.5,101.25\n,5,,\n"
    file = SimpleUploadedFile("register.csv", rows.encode())
    with translation.override("en"):
        sent = client.post("/admin/imports/", {"file": file, "inventory": ensure_inventory(code="main").pk})
        assert uploads.work_on_next()
    assert "is not a number" in client.get(sent.url, headers={"Accept-Language": "en"}).text
    page = client.get(sent.url, headers={"Accept-Language": "es"}).text
    assert "&quot;&lt;b&gt;tall&quot; no es un número." in page
    assert "Debe ser mayor que 0, no -3,5." in page
    assert "La cota de coronación, 100,5 m, debe superar el nivel máximo normal, 101,25 m." in page
    assert "La fila no tiene código" in page


def test_thousands_are_never_read_as_decimals():
    english = "Floods up to 1,000 years multiply the life risk by 1,234.5."
    assert translated(english).replace("\N{NO-BREAK SPACE}", "_") == (
        "Las avenidas de hasta 1_000 años multiplican el riesgo para la vida por 1_234,5."
    )


@pytest.mark.parametrize("name", HOSTILE)
def test_names_stay_as_they_are(name):
    assert translated(f"Section {quote(name)} has no crown wall.") == (
        f"La sección {quote(name)} no tiene espaldón."
    )
    assert translated(f"row 3, column {quoted(name)}: {quoted(name)} is not a number.") == (
        f"fila 3, columna {quoted(name)}: {quoted(name)} no es un número."
    )


@pytest.mark.parametrize("name", HOSTILE[:-1])
def test_codes_with_no_quotes_stay_as_they_are(name):
    assert translated(f"After the last step, the risk is still intolerable at {name} and 1,200 more.") == (
        f"Tras el último paso, el riesgo sigue siendo intolerable en {name} y 1\N{NO-BREAK SPACE}200 más."
    )


def test_a_path_stays_a_path_for_the_author_of_a_file():
    assert with_keys("level: Measure 'A' cannot be applied.\nfloods[1].volume: Must not be blank.") == (
        "level: No se puede aplicar la medida 'A'.\nfloods[1].volume: No debe estar en blanco."
    )


def test_a_sentence_is_translated_whole_or_not_at_all():
    unknown = "In 12.5% of the simulated storms, something unheard of happens."
    assert translated(f"{unknown} Take more samples.") == f"{unknown} Tome más muestras."


def test_english_is_left_alone():
    with translation.override("en"):
        assert translated("Take more samples.") == "Take more samples."


def test_the_filter_escapes():
    page = Template("{% load phrases %}{{ text|phrase }}").render(Context({"text": "Unknown key '<b>'."}))
    assert page == "Clave desconocida &#x27;&lt;b&gt;&#x27;."


def test_a_text_made_to_fit_in_many_ways_is_given_up():
    text = "Step " + "1, x at " * 400 + "y."  # millions of ways, none of which ends in a phrase
    sentence = phrases._Sentence(phrases._patterns("es"))
    assert sentence.read(text) is None
    assert phrases._MOST_EFFORT < sentence._effort < 100 * phrases._MOST_EFFORT


@pytest.mark.parametrize("kind", ChangeKind)
def test_a_completed_change_reads_as_it_did_when_planned(kind):
    figures = ["height_m", "thickness_m", "area_m2", "mass_t", "level_m", "factor", "reliability"]
    row = Change(
        kind=kind,
        outlet=Outlet(name="spillway"),
        failure_mode=FailureMode(name="piping"),
        season=Season(name="wet") if "season" in CHANGE_KINDS.used[kind] else None,
        preparedness="C4",
        flood_factors=[[10.0, 1.1], [1000.0, 1.25]],
        **dict.fromkeys(figures, 0.75),
    )
    with translation.override("en-gb"):
        english = row_text(row)
    assert translated(english) == row_text(row).replace(";", ",") != english  # a stored list keeps its commas
