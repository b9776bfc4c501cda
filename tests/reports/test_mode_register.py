"""The failure mode register, beside the risk model."""

import pytest
from django.urls import reverse

from portfolio.inventory.errors import Refusal
from portfolio.safetyfile.mode_register import delete_mode, save_mode
from tests.measures.life import assessed
from tests.support.coastal import make_breakwater, make_section, make_work
from tests.support.factories import make_modelled_dam, make_user

pytestmark = pytest.mark.django_db


@pytest.fixture
def user(client):
    client.force_login(user := make_user("engineer"))
    return user


@pytest.fixture
def dam():
    dam = make_modelled_dam()
    dam.failure_modes.create(name="sliding", loading="flood").steps.create(kind="constant", probability=1e-4)
    return dam


def register(client, structure):
    return client.get(reverse("mode-register", args=[structure.pk]))


@pytest.mark.django_db(transaction=True)  # the audit trail dates an edit by its transaction
def test_figures_are_the_current_results_through_renaming_and_are_marked_when_stale(client, user, dam):
    overtopping, sliding = dam.failure_modes.all()
    save_mode(structure=dam, user=user, code="1", name="Slides", quantified=sliding)
    piping = save_mode(structure=dam, user=user, code="2", name="Piping")
    assert "No current result" in register(client, dam).text
    result = assessed(dam).result

    def figures():
        return register(client, dam).context["entries"][0][1].figures

    shown = register(client, dam)
    ((_key, missing),) = shown.context["unregistered"]
    assert (missing.name, shown.context["unquantified"]) == ("overtopping", [piping])
    assert figures()["failure_probability"] == result["modes"]["sliding"]["failure_probability"]
    for share in ("probability_share", "lives_share", "economic_share"):
        assert figures()[share] + missing.figures[share] == pytest.approx(1)
    assert "badge stale" not in shown.text

    before = figures()
    for mode, name in [(overtopping, "crest"), (sliding, "overtopping")]:
        dam.failure_modes.filter(pk=mode.pk).update(name=name)
    assert figures() == before
    sliding.steps.update(probability=1e-3)
    assert "badge stale" in register(client, dam).text
    assert figures() == before  # not those of the mode whose name it took
    sliding.delete()
    assert len(register(client, dam).context["unquantified"]) == 2


def test_a_link_is_to_a_mode_that_this_structure_has(user, dam):
    own, foreign = dam.failure_modes.first(), make_modelled_dam().failure_modes.get()
    no_wall = make_work("B")
    make_section(no_wall, wall=False)
    save_mode(structure=dam, user=user, code="taken", name="A")
    for structure, values, message in [
        (dam, {"quantified": foreign}, "no such mode"),
        (dam, {"breakwater_mode": "armour"}, "no such mode"),
        (no_wall, {"breakwater_mode": "sliding"}, "no such mode"),
        (dam, {"quantified": own, "loading": "earthquake"}, "is flood"),
        (dam, {"quantified": own, "why_not_quantified": "Remote"}, "remove the reason"),
        (dam, {"code": "taken"}, "already has a mode with this code"),
    ]:
        with pytest.raises(Refusal, match=message):
            save_mode(structure=structure, user=user, **{"code": "1", "name": "B"} | values)


def test_a_breakwaters_mode_is_registered_from_its_model_and_shown_by_section(client, user):
    work = make_breakwater("B")
    section = assessed(work).result["sections"][0]
    address = reverse("registered-mode-add", args=[work.pk])
    assert client.get(address, {"of": "armour"}).context["form"]["name"].value() == "Loss of armour"
    shown = client.post(address, {"code": "1", "name": "Cubes", "breakwater_mode": "armour"}, follow=True)
    ((name, own, share),) = shown.context["entries"][0][1].figures
    assert (name, own) == ("trunk", section["modes"]["armour"])
    assert share == pytest.approx(own["failures"] / (2000 * section["life_failure_probability"]))
    assert [key for key, _mode in shown.context["unregistered"]] == ["sliding", "overturning"]


def test_a_watched_mode_lists_its_instruments_and_is_kept(client, user, dam):
    mode = save_mode(structure=dam, user=user, code="1", name="Uplift")
    instrument = dam.instruments.create(code="PZ-1", kind="piezometer", unit="m")
    instrument.modes.add(mode)
    assert instrument.get_absolute_url() in register(client, dam).text
    with pytest.raises(Refusal, match="PZ-1"):
        delete_mode(mode=mode, user=user)
    instrument.modes.clear()
    client.post(reverse("registered-mode-delete", args=[mode.pk]))
    assert not dam.registered_modes.exists()
