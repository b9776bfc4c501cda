import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from portfolio.assessments.services import recompute
from portfolio.inventory.models import CoastalWork, Dam, StaleMark
from portfolio.inventory.services import ensure_inventory, ensure_organisation
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam, make_user
from tests.support.forms import errors_of, submit

pytestmark = pytest.mark.django_db
DAMS = "/admin/inventory/dam/"


@pytest.fixture
def engineer(client):
    client.force_login(make_user("engineer", organisation="north"))
    return client


def form_of(dam):
    return reverse("admin:inventory_dam_change", args=[dam.pk])


def test_saving_a_form_untouched_changes_nothing(engineer):
    dam = make_modelled_dam(flood_shape=[[0, 0], [0.1 + 0.2, 1], [2, 0]], crest_length_m=80.123456789012)
    StaleMark.objects.all().delete()
    assert submit(engineer, form_of(dam), {}).url == dam.get_absolute_url()
    assert not StaleMark.objects.exists()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"storage_points-2-volume_hm3": "0.5"}, "Storage point “104 m”: The volume must not fall"),
        ({"floods-3-peak_m3s": "100"}, "Flood “10000 years”, peak"),
        ({"floods-3-return_period_years": "1000"}, "Another one already has the same"),
        ({"crest_level_m": "99"}, "The crest level must be above the normal level"),
        ({"gate_reliability": "85"}, "for 85%, write 0.85"),
        ({"crest_length_m": "NaN"}, "is not a number"),
        ({"outlets-0-controlled": "on"}, "needs a reliability"),
        ({"outlets-0-length_m": ""}, "either a weir"),
        ({"consequence_curves-0-points_y": ["0", "many"]}, "Point 2: “many” is not a number"),
        ({"consequence_curves-0-points_x": ["5000", "400"]}, "Consequences, lives lost, row 2"),
        ({"failure_modes-0-steps-0-DELETE": "on"}, "steps"),
    ],
)
@pytest.mark.slow
def test_a_bad_edit_is_refused_whole_with_its_reason(engineer, changes, reason):
    dam = make_modelled_dam()
    StaleMark.objects.all().delete()

    response = submit(engineer, form_of(dam), changes | {"name": "Typed with care"})

    assert reason in errors_of(response)
    assert 'value="Typed with care"' in response.text
    assert Dam.objects.get().name == ""
    assert not StaleMark.objects.exists()


def test_a_model_can_be_entered_bit_by_bit(engineer):
    dam = make_dam()
    point = {"storage_points-TOTAL_FORMS": "2"}
    for index, (level, volume) in enumerate([(80, 0), (110, 4)]):
        point |= {f"storage_points-{index}-level_m": level, f"storage_points-{index}-volume_hm3": volume}
    assert submit(engineer, form_of(dam), point).status_code == 302
    assert submit(engineer, form_of(dam), {"failure_cost": "1000"}).status_code == 302
    curve = {
        "consequence_curves-TOTAL_FORMS": "1",
        "consequence_curves-0-kind": "lives",
        "consequence_curves-0-points_x": ["10", "500", ""],
        "consequence_curves-0-points_y": ["0", "20", ""],
    }
    assert submit(engineer, form_of(dam), curve).status_code == 302
    assert dam.consequence_curves.get().points == [[10, 0], [500, 20]]


@pytest.mark.parametrize("model", [Dam, CoastalWork])
@pytest.mark.slow
def test_adding_a_structure_and_refusing_its_code_a_second_time(engineer, model):
    url = reverse(f"admin:inventory_{model._meta.model_name}_add")
    values = {
        "inventory": ensure_inventory(code="main").pk,
        "organisation": ensure_organisation(code="north").pk,
        "work_type": "seawall",
    }
    page = submit(engineer, url, values | {"code": "NEW"}).url
    assert (model.objects.get().kind, engineer.get(page).status_code) == (model.KIND, 200)
    assert "already" in errors_of(submit(engineer, url, values | {"code": "NEW"}))


@pytest.mark.slow
def test_a_code_in_use_is_refused_on_a_later_edit_too(engineer):
    make_dam("TAKEN")
    assert "already" in errors_of(submit(engineer, form_of(make_dam()), {"code": "TAKEN"}))


def test_search_ignores_accents_and_case(engineer):
    make_dam("ONE", name="Alarcón")
    make_dam("TWO", name="PEÑARROYA")
    for term, code in [("alarcon", "ONE"), ("ALARCÓN", "ONE"), ("peñarroya", "TWO"), ("penarr", "TWO")]:
        assert [dam.code for dam in engineer.get(DAMS, {"q": term}).context["cl"].result_list] == [code]


def test_the_list_ranks_by_class_and_hazard_together_and_filters_by_result(engineer):
    worse = SCREENING_INPUTS | {"flood_peak_m3s": 2000}
    make_dam("1", **SCREENING_INPUTS, hazard_category="high")
    make_dam("2", **worse, hazard_category="low")
    make_dam("3", **worse, hazard_category="high")
    make_dam("4")
    recompute()

    def codes(**query):
        return "".join(dam.code for dam in engineer.get(DAMS, query).context["cl"].result_list)

    assert codes(o="6") == "3214"
    # With no column chosen, the high-hazard dam has the higher priority.
    assert (codes(screening_class="C"), codes(screening_class="none"), codes(stale="True")) == ("32", "4", "")


def test_the_list_costs_the_same_queries_however_many_rows(engineer):
    def queries(new_dams):
        for _ in range(new_dams):
            make_dam(**SCREENING_INPUTS)
        recompute()
        with CaptureQueriesContext(connection) as captured:
            assert engineer.get(DAMS).status_code == 200
        return len(captured)

    assert queries(2) == queries(30)


@pytest.mark.slow
def test_a_main_dam_of_another_organisation_is_neither_named_nor_unlinked(engineer):
    saddle = make_dam(main_dam=make_dam("THEIRS", organisation="south"))
    assert "THEIRS" not in engineer.get(form_of(saddle)).text
    assert submit(engineer, form_of(saddle), {"name": "Dike"}).status_code == 302
    assert Dam.objects.get(name="Dike").main_dam.code == "THEIRS"


def test_a_viewer_is_not_offered_a_form_that_they_cannot_open(client):
    client.force_login(make_user("viewer"))
    assert "downstream/add" not in client.get(form_of(make_dam())).text
