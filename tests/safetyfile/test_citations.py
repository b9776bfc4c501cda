"""Citations, their flags, and what results say of them."""

import zipfile
from io import BytesIO

import pytest
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from portfolio.assessments.cause_wording import cause_lines
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import dam_study, with_model
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, StaleMark
from portfolio.reports.digest.sections import Coverage, figures_to_review
from portfolio.safetyfile import citing
from portfolio.safetyfile.citations import flagged, is_edited, successor
from portfolio.safetyfile.documents import change_status
from portfolio.safetyfile.model_parts import Part, parts_of
from portfolio.safetyfile.models import Citation, Extraction
from tests.exchange.studies.helpers import store
from tests.support.coastal import make_breakwater
from tests.support.documents import make_document
from tests.support.factories import make_dam, make_modelled_dam, make_plan, make_user
from tests.support.forms import errors_of, submit
from tests.support.tabs import tab
from tests.support.whole_model import make_whole_dam

pytestmark = pytest.mark.django_db
HOSTILE = '<img src=x onerror="alert(1)"> 100%(x)s'


@pytest.fixture
def dam():
    return make_modelled_dam("D")


@pytest.fixture
def engineer(client):
    user = make_user("engineer", organisation="north", username="engineer")
    client.force_login(user)
    return user


@pytest.fixture
def citation(dam, engineer):
    study = make_document(dam, title="Floods")
    return citing.cite(part=Part(dam, "floods"), version=study, page=12, user=engineer)


def renew(citation, **more):
    return make_document(citation.structure, document=citation.version.document, **more)


def withdraw(version):
    change_status(version=version, status="superseded", by="manager", via="test", reason="Wrong catchment.")


def confirm(client, citation):
    return submit(client, reverse("source-confirm", args=[citation.pk]), {"reason": "Same peaks."})


def in_question():
    return list(flagged(Citation.objects.all()))


def update(client, citation, changes):
    address = Part.cited_by(citation).form_address(f"?source={citation.pk}")
    return submit(client, address.partition("#")[0], changes)


def cause(result):
    return [line.what for line in cause_lines(result.cause)]


def test_a_confirmation_holds_until_the_newer_version_is_superseded(client, citation):
    renew(citation, status="draft")
    assert in_question() == []
    renew(citation)
    newest = renew(citation)
    assert in_question() == [citation]

    address = reverse("source-confirm", args=[citation.pk])
    assert "required" in str(submit(client, address, {"reason": " "}).context["form"].errors)
    assert "changed after you opened" in submit(client, address, {"reason": "x", "against": "1000000"}).text
    assert confirm(client, citation).status_code == 302
    citation.refresh_from_db()
    assert (in_question(), citation.confirmed_against, citation.confirmed_by) == ([], newest, "engineer")

    renew(citation)
    assert in_question() == [citation]
    assert "has lapsed" in client.get(citation.structure.get_absolute_url()).text


def test_what_was_confirmed_with_no_successor_is_flagged_again_when_one_comes(client, citation):
    withdraw(citation.version)
    assert in_question() == [citation]
    confirm(client, citation)
    assert in_question() == []
    newer = renew(citation)
    assert (in_question(), successor(in_question()[0].version)) == ([citation], newer)
    confirm(client, citation)
    assert in_question() == []
    withdraw(newer)
    assert in_question() == [citation]


def test_plain_sql_flags_it_everywhere(client, dam, citation):
    plan, untouched = make_plan(organisation="north"), make_dam("U")
    recompute()
    dams = reverse("admin:inventory_dam_changelist")
    shown = client.get(dam.get_absolute_url()).context["version"]
    with connection.cursor() as cursor:
        cursor.execute("UPDATE safetyfile_documentversion SET status = 'superseded', superseded_at = now()")

    page = client.get(dam.get_absolute_url(), headers={"X-Version-Shown": shown})
    assert 'id="flags"' in page.text
    assert page.text.count("Floods: source superseded") == 1  # beside the verdict
    assert client.get(tab(dam, "risk")).text.count("Floods: source superseded") == 2  # and the screening
    assert client.get(dams).text.count("figures to review</span>") == 1
    for wanted, found in [(True, dam), (False, untouched)]:
        assert list(client.get(dams, {"figures_to_review": wanted}).context["cl"].result_list) == [found]
    assert "1 source in this plan" in client.get(plan.get_absolute_url()).text
    assert "Withdrawn" in client.get(reverse("figures-to-review")).text


def test_one_save_edits_the_figures_and_moves_the_citation(client, dam, citation):
    recompute()
    newer = renew(citation)
    changes = {"floods-3-peak_m3s": "420", f"source-{citation.pk}-page": "31"}
    assert update(client, citation, changes).status_code == 302
    recompute()

    citation.refresh_from_db()
    assert (citation.version, citation.page, in_question(), is_edited(citation)) == (newer, 31, [], False)
    new, old = dam.assessments.all()
    edit, cited = cause(new)
    assert "from 300 to 420" in edit
    assert cited == "took the floods from “Floods”, version 2, page 31"
    assert cause_lines(new.cause)[1].address == newer.get_absolute_url()
    for assessment, text in [(old, "“Floods”, version 1, page 12"), (new, "“Floods”, version 2, page 31")]:
        records = client.get(reverse("assessment-sources", args=[assessment.pk])).context["records"]
        assert [record["cited"].text for record in records] == [text]
    assert (
        "source Floods: document from Floods, version 1 to Floods, version 2"
        in client.get(reverse("admin:inventory_dam_history", args=[dam.pk])).text
    )


def test_a_page_cited_after_an_assessment_stays_with_it(client, dam, engineer):
    recompute()
    citation = citing.cite(part=Part(dam, "floods"), version=make_document(dam, title="Old"), user=engineer)
    renew(citation)
    update(client, citation, {"floods-3-peak_m3s": "420"})
    recompute()
    records = client.get(reverse("assessment-sources", args=[dam.assessments.last().pk])).context["records"]
    assert [record["cited"].text for record in records] == ["“Old”, version 1"]


@pytest.mark.slow
def test_an_edit_alone_keeps_the_flag_and_says_that_it_was_made(client, dam, citation):
    renew(citation)
    form = reverse("admin:inventory_dam_change", args=[dam.pk])
    submit(client, form, {"crest_level_m": "104.5"})
    assert not is_edited(citation)
    submit(client, form, {"floods-3-peak_m3s": "420"})
    recompute()

    assert in_question() == [citation]
    assert "edited since it was cited" in client.get(reverse("sources", args=[dam.pk])).text
    [record] = dam.assessments.first().sources
    assert (record["flagged"], record["edited"]) == (True, True)
    dam.floods.filter(peak_m3s=420).update(peak_m3s=300)
    assert not is_edited(citation)


@pytest.mark.slow
def test_citations_alone_make_nothing_stale_and_take_no_blame(client, dam, engineer):
    recompute()
    citation = citing.cite(part=Part(dam, "floods"), version=make_document(dam), user=engineer)
    renew(citation)
    confirm(client, citation)
    assert update(client, citation, {}).status_code == 302
    assert not StaleMark.objects.exists()

    renew(citation)
    update(client, citation, {"crest_level_m": "104.5"})  # moved, but the floods are as they were
    recompute()
    assert in_question() == []
    assert dam.assessments.count() == 2
    assert cause(dam.assessments.first()) == ["changed crest level (m) from 104 to 104.5"]

    # The model does not read the design flood, so its source is no cause of the crest's result.
    update(client, citation, {"design_flood_m3s": "250", "crest_level_m": "105"})
    recompute()
    assert cause(dam.assessments.first()) == ["changed crest level (m) from 104.5 to 105"]


@pytest.mark.slow
def test_a_page_beyond_the_end_is_refused_and_nothing_is_saved(client, dam, citation):
    newer = renew(citation)
    Extraction.objects.filter(version=newer).update(page_count=20)
    refused = update(client, citation, {"floods-3-peak_m3s": "420", f"source-{citation.pk}-page": "21"})
    assert "correct the source" in errors_of(refused)
    assert "ends at page 20" in refused.text
    assert 'value="420"' in refused.text
    assert (in_question(), dam.floods.last().peak_m3s) == ([citation], 300)

    tab, values = reverse("sources", args=[dam.pk]), {"part": "storage_curve", "version": newer.pk}
    assert "ends at page 20" in client.post(tab, values | {"page": 21}).text
    assert client.post(tab, values | {"page": 20}).status_code == 302
    assert "already cites" in client.post(tab, values | {"page": 20}).text


def test_a_flag_is_not_cleared_by_removing_its_source(client, citation):
    renew(citation)
    client.post(reverse("source-remove", args=[citation.pk]))
    assert in_question() == [citation]
    confirm(client, citation)
    client.post(reverse("source-remove", args=[citation.pk]))
    assert not Citation.objects.exists()


@pytest.mark.slow
def test_only_its_own_documents_and_a_visible_main_dams_are_cited(client, dam, engineer):
    main = make_dam("MAIN", organisation="south")
    Dam.objects.filter(pk=dam.pk).update(main_dam=main)
    theirs, part = make_document(main, title="Of the south"), Part(dam, "floods")
    for version in (make_document(make_dam()), theirs):
        with pytest.raises(Refusal, match="own structure"):
            citing.cite(part=part, version=version, user=engineer)

    citation = citing.cite(part=part, version=theirs, user=make_user("engineer"))
    make_document(main, document=theirs.document)
    recompute()
    for address in (
        dam.get_absolute_url(),
        reverse("sources", args=[dam.pk]),
        reverse("figures-to-review"),
        reverse("source-confirm", args=[citation.pk]),
        reverse("assessment-sources", args=[dam.assessments.get().pk]),
        reverse("admin:inventory_dam_change", args=[dam.pk]),
    ):
        text = client.get(address).text
        assert "document of the main dam" in text
        assert "Of the south" not in text
    zipped = zipfile.ZipFile(BytesIO(client.get(reverse("safety-file-zip", args=[dam.pk])).getvalue()))
    [item] = figures_to_review(Coverage(engineer, timezone.now(), timezone.now())).items
    told = {"digest": str(item)} | {name: zipped.read(name).decode() for name in zipped.namelist()}
    assert [name for name, text in told.items() if "Of the south" in text] == []
    assert "document of the main dam" in told["tables/sources.csv"]

    update(client, citation, {f"source-{citation.pk}-version": make_document(dam).pk})
    trail = client.get(reverse("admin:inventory_dam_history", args=[dam.pk])).text
    assert "source Floods: document from version 1" in trail
    assert "Of the south" not in trail


@pytest.mark.parametrize(
    ("role", "organisation", "status"), [("viewer", "north", 403), ("manager", "south", 404)]
)
def test_others_cannot_answer_a_flag(client, dam, citation, role, organisation, status):
    newer = renew(citation)
    recompute()
    client.force_login(make_user(role, organisation=organisation))
    values = {"part": "floods", "version": newer.pk, "reason": "Fine.", "against": newer.pk}
    for name, pk in [("sources", dam.pk), ("source-confirm", citation.pk), ("source-remove", citation.pk)]:
        assert client.post(reverse(name, args=[pk]), values).status_code == status
    assert list(Citation.objects.all()) == in_question() == [citation]

    sees = organisation == "north"
    listed = client.get(reverse("figures-to-review")).text
    assert ("Floods, version 1" in listed, "Update the figures" in listed) == (sees, False)
    for name, pk in [("sources", dam.pk), ("assessment-sources", dam.assessments.get().pk)]:
        assert client.get(reverse(name, args=[pk])).status_code == (200 if sees else 404)


@pytest.mark.slow
def test_hostile_text_stays_text(client, dam, engineer):
    dam.outlets.update(name=HOSTILE)
    part, version = Part(dam, "outlets", dam.outlets.get()), make_document(dam, title=HOSTILE)
    citation = citing.cite(part=part, version=version, note=HOSTILE, user=engineer)
    renew(citation)
    assert update(client, citation, {"outlets-0-length_m": "20"}).status_code == 302
    renew(citation)
    recompute()
    for address in (
        dam.get_absolute_url(),
        version.get_absolute_url(),
        part.form_address(),
        reverse("sources", args=[dam.pk]),
        reverse("figures-to-review"),
        reverse("source-confirm", args=[citation.pk]),
        reverse("assessment-sources", args=[dam.assessments.get().pk]),
    ):
        text = client.get(address).text
        assert "&lt;img src=x" in text
        assert "<img src=x" not in text


@pytest.mark.slow
def test_each_part_has_its_own_figures_and_a_form_that_offers_its_source(client, engineer):
    for structure in (make_whole_dam(), make_breakwater("B")):
        version = make_document(structure)
        for part in parts_of(structure):
            citation = citing.cite(part=part, version=version, user=engineer)
            assert (
                f'name="source-{citation.pk}" checked'
                in client.get(part.form_address(f"?source={citation.pk}")).text
            )
    dam = Dam.objects.get()
    mode = dam.failure_modes.first()
    dam.failure_modes.filter(pk=mode.pk).update(failure_cost=123)
    dam.outlets.filter(pk=dam.outlets.first().pk).update(name="renamed")
    edited = [Part.cited_by(row).key for row in Citation.objects.all() if is_edited(row)]
    assert edited == ["failure_modes", f"failure_modes-{mode.pk}"]


def test_a_breakwaters_climate_is_updated_on_its_own_form(client, engineer):
    work = make_breakwater("B")
    study = make_document(work, kind="project", title="Waves")
    citation = citing.cite(part=Part(work, "wave_climate"), version=study, user=engineer)
    recompute()
    renew(citation)
    assert client.get(tab(work, "risk")).text.count("Wave climate: source superseded") == 2
    assert update(client, citation, {"bandwidth": "0.4"}).status_code == 302
    recompute()
    assert cause(work.assessments.first())[-1] == "took the wave climate from “Waves”, version 2"


def test_an_imported_study_keeps_the_citations_of_what_remains(dam, engineer):
    version = make_document(dam)
    cited = {part.key: citing.cite(part=part, version=version, user=engineer) for part in parts_of(dam)}
    study = dam_study(with_model(Dam.objects.all()).get()).document()
    study["outlets"][0]["weir"]["length_m"] = 20
    store(study, dam.inventory)

    assert set(Citation.objects.all()) == set(cited.values())
    edited = [key for key, citation in cited.items() if is_edited(citation)]
    assert edited == ["outlets", f"outlets-{dam.outlets.get().pk}"]
