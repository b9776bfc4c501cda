"""What a form says when it refuses or doubts, and where it says it."""

import pytest
from django.urls import reverse
from django.utils import translation

from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.phrases import translated
from portfolio.inventory.plain_words import label_of
from portfolio.inventory.study_columns import MODELS, _parts
from riskcalc.model import Model
from tests.support.api import Client as Api
from tests.support.crawling import Page, programmers_words
from tests.support.factories import make_dam, make_measure, make_modelled_dam, make_user
from tests.support.forms import admin_url, controls_in, controls_of, errors_of, submit
from tests.support.instruments import make_instrument
from tests.support.whole_model import make_whole_dam

pytestmark = pytest.mark.django_db


@pytest.fixture
def admin(client):
    client.force_login(make_user("administrator"))
    return client


def own_errors(response):
    return response.context["adminform"].form.errors


def row_errors(response, prefix):
    [table] = [
        each.formset for each in response.context["inline_admin_formsets"] if each.formset.prefix == prefix
    ]
    return table.errors


def test_a_second_role_on_one_scope_is_refused_beside_its_row(admin):
    user = make_user("viewer")
    refused = submit(admin, admin_url(user), {"grants-1-role": "manager"})
    assert "one role for each inventory" in str(row_errors(refused, "grants")[1])
    assert user.grants.count() == 1


@pytest.mark.parametrize("language", ["en-gb", "es"])
def test_a_studys_objection_stands_beside_its_row_in_the_forms_words(admin, language):
    admin.cookies["django_language"] = language
    dam = make_modelled_dam()
    last = dam.storage_points.count() - 1
    refused = submit(admin, admin_url(dam), {f"storage_points-{last}-volume_hm3": "0"})
    assert [bool(errors) for errors in row_errors(refused, "storage_points")] == [False] * last + [True]
    assert f"“{dam.storage_points.last()}”" in own_errors(refused)["__all__"][0]
    assert programmers_words(" ".join(Page(refused.text).texts)) == []


def test_a_repeated_key_is_refused_beside_its_box(admin):
    refused = submit(admin, admin_url(make_modelled_dam()), {"floods-1-return_period_years": "10"})
    assert row_errors(refused, "floods")[1] == {
        "return_period_years": ["Another one already has the same “Return period (years)”."]
    }


def test_a_row_that_a_measure_needs_says_so(admin):
    dam = make_modelled_dam()
    make_measure(dam, kind="scale_mode", failure_mode=dam.failure_modes.get(), factor=0.5)
    refused = submit(admin, admin_url(dam), {"failure_modes-0-DELETE": "on"})
    assert "cannot be removed while these depend on it" in errors_of(refused)


def test_what_cannot_be_true_is_refused_by_the_form_and_the_api(admin):
    dam = make_dam(max_storage_hm3=10)
    for field, value in (("year_completed", 2999), ("normal_storage_hm3", 12)):
        refused = submit(admin, admin_url(dam), {field: value})
        assert field in own_errors(refused)
        assert admin.post(admin_url(dam), controls_in(refused)).status_code == 200
        answer = Api("engineer").patch(f"/api/v1/structures/{dam.pk}/", {field: value})
        assert [error["field"] for error in answer.json()["errors"]] == [field]
    Dam.objects.update(normal_storage_hm3=12)
    assert submit(admin, admin_url(dam), {"river": "Tajo"}).status_code == 302


def test_what_an_import_would_hold_is_asked_about_once(admin):
    dam = make_dam(height_m=30)
    asked = submit(admin, admin_url(dam), {"height_m": "98.4"})
    assert "feet and metres" in own_errors(asked)["height_m"][0]
    assert admin.post(admin_url(dam), controls_in(asked) | {"height_m": "984"}).status_code == 200
    assert admin.post(admin_url(dam), controls_in(asked)).status_code == 302
    assert Dam.objects.get().height_m == 98.4


def test_codes_that_a_file_could_not_tell_apart_are_refused(admin):
    first, other = make_dam("Ab-1"), make_dam("Z")
    assert (
        "written in another way" in own_errors(submit(admin, admin_url(other), {"code": "AB-1"}))["code"][0]
    )
    assert submit(admin, admin_url(first), {"code": "AB-1"}).status_code == 302
    Structure.objects.filter(pk=other.pk).update(code="ab-1")  # as an earlier release allowed
    assert submit(admin, admin_url(other), {"name": "Mine"}).status_code == 302

    make_instrument(first, "PZ-1")
    address, values = (
        reverse("instrument-add", args=[first.pk]),
        {"name": "N", "kind": "piezometer", "unit": "m"},
    )
    assert "code" in submit(admin, address, values | {"code": "PZ 1"}).context["form"].errors
    assert submit(admin, address, values | {"code": "PZ-1.1"}).status_code == 302


def test_an_instrument_that_watches_no_mode_can_be_edited(admin):
    instrument = make_instrument(dam := make_dam())
    dam.registered_modes.create(code="1", name="Piping")
    assert (
        submit(admin, reverse("instrument-change", args=[instrument.pk]), {"upper_alarm": "5"}).status_code
        == 302
    )


def test_a_new_coastal_work_has_no_type_until_one_is_chosen(admin):
    dam, address = make_dam(), reverse("admin:inventory_coastalwork_add")
    values = {"inventory": dam.inventory_id, "organisation": dam.organisation_id, "code": "W"}
    assert controls_of(admin, address)["work_type"] == [""]
    assert own_errors(submit(admin, address, values)).keys() == {"work_type"}
    submit(admin, address, values | {"work_type": "seawall"})
    assert CoastalWork.objects.get().work_type == "seawall"


def test_no_page_of_downstream_areas_links_to_one_that_is_refused(admin):
    dam, whole = make_dam(), make_whole_dam("WHOLE")
    for start in ("", f"?dam={dam.pk}", f"add/?dam={dam.pk}", f"{whole.downstream.pk}/change/?dam={dam.pk}"):
        links = Page(admin.get(f"/admin/inventory/downstream/{start}", follow=True).text).links
        assert [link for link in links if "downstream/add/" in link and "?dam=" not in link] == [], start


@pytest.mark.parametrize(
    ("stored", "english", "spanish"),
    [
        (
            "storage_curve[4]: Must not be blank.",
            "Storage curve, row 5: Must",
            "Curva de embalse, fila 5: No",
        ),
        (
            "pool_levels.wet season[0][1]: Must not be blank.",
            "Pool levels, “wet season”, row 1, column 2:",
            "fila 1, columna 2",
        ),
        (
            "No lives_lost_on_failure is given for A, so the plan counts no risk to life there.",
            "No “lives lost on failure” is given",
            "“vidas perdidas",
        ),
        (
            "my_dam: Measure 'crest_level_m' cannot be applied.",
            "my_dam: Measure 'crest_level_m'",
            "'crest_level_m'",
        ),
    ],
)
def test_keys_become_words_and_the_users_own_text_stays(stored, english, spanish):
    assert english in translated(stored)
    with translation.override("es"):
        assert spanish in translated(stored)


def test_every_key_of_a_structures_study_has_words():
    keys = {key for part in _parts(Model) if part.__name__ in MODELS for key in part.model_fields}
    assert {key for key in keys if not label_of(key)} <= {"format"}
