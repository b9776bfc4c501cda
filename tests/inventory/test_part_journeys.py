"""The deeper parts of a model, entered in a browser."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from portfolio.assessments.models import CurrentAssessment
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import dam_study, with_model
from portfolio.inventory.models import Dam
from tests.support.factories import PASSWORD, make_modelled_dam, make_user


@pytest.fixture
def dam(live_server, page):
    """A modelled dam, whose form is open."""
    dam = make_modelled_dam()
    make_user("engineer", username="engineer", password=PASSWORD)
    page.goto(live_server.url + reverse("admin:inventory_dam_change", args=[dam.pk]))
    page.fill("#id_username", "engineer")
    page.fill("#id_password", PASSWORD)
    page.get_by_role("button", name="Log in").click()
    page.wait_for_load_state()
    return dam


def tab(page, prefix):
    page.locator(f'a[href="#{prefix}"]').first.click()


def follow(page, link):
    with page.expect_navigation():
        page.get_by_role("link", name=link).click()


def add(page, what, prefix, **values):
    page.get_by_text(f"Add another {what}").locator("visible=true").last.click()
    enter(page, prefix, **values)


def enter(page, prefix, **values):
    for name, value in values.items():
        box = page.locator(f"#id_{prefix}{name}")
        if isinstance(value, bool):
            box.set_checked(value)
        elif box.evaluate("box => box.tagName") == "SELECT":
            box.select_option(value)
        else:
            box.fill(str(value))


def paste(page, table, text):
    panel = page.locator(f".pastable:has(#id_{table}) .paste")
    panel.locator("summary").click()
    panel.get_by_label("Pasted cells").fill(text)
    panel.get_by_role("button", name="Fill the boxes").click()
    expect(panel.get_by_role("status")).to_contain_text("Rows read")


def save(page, button="Save"):
    with page.expect_navigation():
        page.get_by_role("button", name=button, exact=True).click()
    expect(page.get_by_text("successfully")).to_be_visible()


def study():
    return dam_study(with_model(Dam.objects.all()).get())


def test_experts_a_fault_tree_and_a_receptor_are_entered_and_assessed(dam, page):
    tab(page, "failure_modes")
    follow(page, "Open this mode's page")
    expect(page.get_by_text("Add another Expert").locator("visible=true")).to_have_count(0)
    add(page, "Step", "steps-1-", kind="experts", by="overtopping_m")
    for index, name in enumerate(["first", "second"]):
        add(page, "Expert", f"steps-1-experts-{index}-", name=name)
        paste(
            page,
            f"steps-1-experts-{index}-estimates",
            "Depth (cm)\tp05\tp50\tp95\n0\t0\t1%\t2%\n50\t20%\t50%\t90%",
        )
    add(page, "Step", "steps-2-", kind="sliding")
    section = {"base_level_m": 80, "base_width_m": 20, "area_m2": 270, "friction_mean_deg": 45}
    add(page, "Sliding section", "steps-2-section-0-", **section, friction_sd_deg=4)
    save(page)
    _, judged, sliding = study().failure_modes[0].steps
    assert [expert.estimates for expert in judged.experts] == [((0, 0, 0.01, 0.02), (0.5, 0.2, 0.5, 0.9))] * 2
    assert sliding.sliding.area_m2 == 270

    tab(page, "outlets")
    expect(page.get_by_text("Open this outlet's fault tree")).to_be_hidden()
    enter(page, "outlets-0-", controlled=True, reliability=0.9, has_fault_tree=True)
    expect(page.locator("#id_outlets-0-reliability")).to_be_hidden()
    tab(page, "consequence_curves")
    for index in range(2):
        page.locator(f"#id_consequence_curves-{index}-DELETE").evaluate("box => box.click()")
    tab(page, "outlets")
    save(page, "Save and continue editing")
    follow(page, "Open this outlet's fault tree")
    for index, (name, probability) in enumerate([("jam", 0.01), ("mains", 0.2), ("generator", 0.1)]):
        add(page, "Basic event", f"faults-{index}-", name=name, probability=probability)
    add(page, "Logic gate", "logic_gates-0-", name="stuck", kind="or", input_names="jam\nno power")
    add(
        page,
        "Logic gate",
        "logic_gates-1-",
        name="no power",
        kind="at_least",
        k=2,
        input_names="mains\ngenerator",
    )
    save(page)

    tab(page, "general")
    follow(page, "Open the downstream area's page")
    enter(page, "", preparedness="C4", mean_annual_flood_m3s=30, breach_formation_hours=0.3)
    tab(page, "receptors")
    add(page, "Receptor", "receptors-0-", name="village", people=400, vulnerable_share=0.1)
    enter(page, "receptors-0-", area_m2=5000, value_per_m2=600)
    header = "Flow (m3/s)\tDepth (cm)\tVelocity (m/s)\tArrival (min)\tWidth (m)"
    paste(page, "receptors-0-floods", f"{header}\n300\t0\t0\t60\t0\n9000\t600\t4\t15\t400")
    save(page)

    assert study().outlets[0].unit_reliability == pytest.approx(0.99 * 0.98)
    assert study().consequences.receptors[0].floods == ((300, 0, 0, 1, 0), (9000, 6, 4, 0.25, 400))
    assert recompute() == []
    assert CurrentAssessment.objects.get().result.lives_per_year > 0


def test_only_the_boxes_of_the_chosen_kind_show_and_are_saved(dam, page):
    tab(page, "failure_modes")
    step = "failure_modes-0-steps-0-"
    enter(page, step, kind="constant", probability=0.3)
    enter(page, step, kind="uncertain", distribution="normal", mean=0.3)
    expect(page.locator(f"#id_{step}probability")).to_be_hidden()
    enter(page, step, kind="constant")
    expect(page.locator(f"#id_{step}probability")).to_have_value("0.3")
    expect(page.locator(f"#id_{step}mean")).to_be_hidden()
    enter(page, step, kind="uncertain", distribution="uniform", low=0.1, high=0.2)
    tab(page, "factors")
    add(
        page,
        "Factor",
        "factors-0-",
        quantity="lives_factor",
        value=2,
        distribution="lognormal",
        mean=1,
        cov=0.3,
    )
    tab(page, "floods")
    enter(page, "floods-3-", peak_m3s="", volume_hm3="")
    page.locator(".folded:has(#id_floods-3-hydrograph) > summary").click()
    paste(page, "floods-3-hydrograph", "Time (min)\tFlow (m3/s)\n0\t0\n360\t300\n1200\t0")
    page.locator(".folded:has(#id_floods-3-hydrograph) > summary").click()
    expect(page.locator(".folded:has(#id_floods-3-hydrograph) .count")).to_have_text("3")
    save(page)

    assert study().failure_modes[0].steps[0].document() == {
        "probability": {"distribution": "uniform", "low": 0.1, "high": 0.2}
    }
    assert study().consequences.lives_factor.document()["cov"] == 0.3
    assert study().floods[3].hydrograph == ((0, 0), (6, 300), (20, 0))
