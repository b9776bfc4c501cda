"""A whole model on a dam's page, under each guideline."""

import re
from xml.etree import ElementTree

import pytest

from portfolio.assessments.services import recompute
from portfolio.exchange.services import import_files
from portfolio.inventory.models import Dam, Guideline, Inventory
from riskcalc.guideline import GUIDELINES
from tests.support.factories import make_modelled_dam, make_user
from tests.support.forms import errors_of, submit
from tests.support.tabs import tab
from tests.verification.comparison import ROOT

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _signed_in(client):
    client.force_login(make_user("administrator"))


def charts_of(client, page):
    """The words in each chart that the page links to, by its address."""
    images = {url: client.get(url) for url in re.findall(r'src="(/admin/[^"]+\.svg)"', page)}
    assert {image.status_code for image in images.values()} == {200}
    return {url: " ".join(ElementTree.fromstring(image.content).itertext()) for url, image in images.items()}


@pytest.mark.slow
def test_every_part_of_a_whole_model_is_shown_and_to_nobody_else(client):
    assert import_files(
        paths=[ROOT / "examples/full-model-dam.yaml"], inventory_code="main", author="test"
    ).stored
    assert recompute() == []

    page = client.get(tab(Dam.objects.get(), "risk")).text

    parts = ["pooled judgement", "sliding reliability", "Minimal cut sets", "Lives, DEFRA", "Latin hypercube"]
    assert [part for part in [*parts, "All modes", "Earthquake"] if part not in page] == []
    charts = charts_of(client, page)
    words = " ".join(charts.values())
    assert [
        word for word in ("Inflow", "Crest", "5% to 95%", "incremental damage") if word not in words
    ] == []
    client.force_login(make_user("viewer", organisation="elsewhere"))
    assert {client.get(url).status_code for url in charts} == {404}


def test_an_infinite_importance_is_shown_as_infinite(client, tmp_path):
    tree = "{top: T, gates: [{name: T, kind: and, inputs: [a, b]}], events: [{name: a, probability: 0.5}, {name: b, probability: 0.2}]}"  # noqa: E501
    study = (
        (ROOT / "examples/gated-dam.yaml")
        .read_text()
        .replace("    reliability: 0.85", f"    fault_tree: {tree}")
    )
    (tmp_path / "dam.yaml").write_text(study)
    assert import_files(paths=[tmp_path / "dam.yaml"], inventory_code="main", author="test").stored
    recompute()
    assert client.get(tab(Dam.objects.get(), "risk")).text.count(">infinite<") == 2


@pytest.mark.parametrize("code", GUIDELINES)
@pytest.mark.slow
def test_each_built_in_guideline_is_a_row_that_judges_and_is_drawn(client, code):
    dam = make_modelled_dam()
    guideline = Guideline.objects.get(code=code)
    Inventory.objects.update(guideline=guideline)
    assert recompute() == []

    page = client.get(tab(dam, "risk")).text

    assert dam.assessments.get().result["verdict"]["guideline"] == code
    assert "not yet confirmed by this agency" in page
    [lives] = [words for url, words in charts_of(client, page).items() if url.endswith("lives.svg")]
    assert (f"Limit: {guideline.name}" in lives) == (guideline.fn_constant is not None)


def test_an_agency_sets_its_own_limits(client):
    dam = make_modelled_dam()
    taw = Guideline.objects.get(code="dutch-taw")
    Inventory.objects.update(guideline=taw)
    form = f"/admin/inventory/guideline/{taw.pk}/change/"
    recompute()
    assert "F-N constant: This is needed" in errors_of(submit(client, form, {"fn_floor": "1e-5"}))
    for beta in ("10", "1e-6"):
        assert submit(client, form, {"taw_beta": beta, "taw_sites": "1000"}).status_code == 302
        recompute()
    assert [row.tolerability for row in dam.assessments.all()] == ["intolerable", "tolerable", "undetermined"]


def test_a_renamed_mode_is_shown_with_both_names(client):
    dam = make_modelled_dam()
    recompute()
    dam.failure_modes.update(name="crest flow")
    recompute()  # a name can say which mechanism it is
    assert "“overtopping” has since been renamed “crest flow”" in client.get(tab(dam, "risk")).text
