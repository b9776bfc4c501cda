"""Putting the demo, or an invented inventory of any size, into the database."""

import csv
from itertools import islice

from django.apps import apps
from django.db import connection
from django.utils import timezone

import riskcalc
from portfolio.assessments.priorities.peers import compare_peers
from portfolio.exchange.demo._calendar import Calendar, rows_of
from portfolio.exchange.demo.past import FIRST_DAY, INVENTED_DATES, live_through_the_years
from portfolio.exchange.demo.places import ORGANISATIONS
from portfolio.exchange.demo.safety_file import add_safety_file
from portfolio.exchange.demo.sites import invent_site, register_entry
from portfolio.exchange.demo.studies import DEFAULT_SEED, SCENARIO, SCENARIO_FLOOD_FACTORS, generate_studies
from portfolio.exchange.demo.upkeep import coastal_entries, upkeep_entry
from portfolio.exchange.studies import store_studies, store_study
from portfolio.inventory.audit import editing
from portfolio.inventory.bulk import add_dams
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Inventory, StaleMark
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.services import ensure_inventory, ensure_organisation
from portfolio.measures.models import PRESENT, ChangeKind
from portfolio.resources import shipped_folder
from riskcalc.dam import FULL_RETURN_PERIOD_YEARS
from riskcalc.values import FrozenMap

_PUBLISHED, _INVENTED = "demo", "invented"
_KEEPER = {"code": "demo-agency", "name": "Demo agency (invented)"}
_LOCK = 0x52_65_73_67_44_65_6D_6F  # any number that no other advisory lock uses
_MODELS_AT_ONCE = 200
_INVENTED_EXAMPLES = ("gated-dam.yaml", "full-model-dam.yaml")
_YEARLY_BUDGETS = [1e6, 1e6, 1e6]
_STUDY_COSTS = {"act": 15_000, "rate": 4_000, "fill_gap": 1_500, "judge": 25_000, "model": 90_000}
_REFINED = "INV-001"

_CREDIT = (
    "Demo data, from two master's theses on anonymous Spanish dams. The 30 screening dams are those of "
    "Fluixá Sanmartín (2012). The two modelled dams, their measures and their joint plan are those of "
    "Mascarell Gómez (2018), with some inputs reconstructed. Floods here go up to 100,000 years, and hers "
    "to 10,000, so these risks are higher than the published ones. The breakwater is that of a third "
    "thesis, Lucio Fernández (2016); its cost of failure, its scenario and its measures are invented."
)
_DISCLAIMER = (
    "Demo data. Every dam, organisation and figure here is invented. The positions are random points in "
    "mainland Spain, and stand for no real dam."
)


def load_demo() -> bool:
    """Load both demo inventories, or neither. Returns False, and changes nothing, if that was ever done."""
    with editing(author="demo", via="demo", bulk=True):
        _wait_for_other_loaders()
        if was_demo_loaded():
            return False
        _load_published()
        invented = _load_invented()
        with editing(author="demo", via="demo", bulk=True):  # the services of those years were single edits
            _add_programme(invented)
            _add_coastal_works(invented)
        add_safety_file(invented.structures.get(code=_REFINED))
        rows_of(invented, StaleMark).update(bulk=True)  # that of its inspection too
    return True


def was_demo_loaded() -> bool:
    """The audit trail remembers it even if the inventories have since been renamed."""
    history = apps.get_model("inventory", "InventoryEvent").objects
    return bool(history.filter(code=_PUBLISHED, pgh_label="insert", pgh_context__via="demo").exists())


def _load_invented() -> Inventory:
    _refuse_if_taken(_INVENTED)
    calendar = Calendar(_INVENTED)
    with calendar.day(FIRST_DAY):
        inventory = generate_inventory(code=_INVENTED, size=200, modelled=16)
        inventory.description += f" {INVENTED_DATES}"
        inventory.save(update_fields=["description"])
        _add_examples(inventory)
        for kind in Kind.values:
            inventory.study_costs.create(kind=kind, **_STUDY_COSTS)
    live_through_the_years(inventory, calendar)
    calendar.close()
    return inventory


def generate_inventory(*, code: str, size: int, modelled: int, seed: int = DEFAULT_SEED) -> Inventory:
    """A new inventory of `size` invented dams. The first `modelled` have risk models, measures and a plan."""
    if not 0 <= modelled <= size:
        raise ValueError(f"modelled must be from 0 to the size, {size}, not {modelled}.")
    with editing(author="demo", via="demo", bulk=True):
        _wait_for_other_loaders()
        inventory = _new_inventory(code, "Invented dams (demo)", _DISCLAIMER)
        scenario = inventory.scenarios.create(name=SCENARIO)
        scenario.changes.create(kind=ChangeKind.SCALE_FLOODS, flood_factors=SCENARIO_FLOOD_FACTORS)
        _add_register(inventory, size, modelled, seed)
        studies = generate_studies(count=modelled, seed=seed)
        while batch := list(islice(studies, _MODELS_AT_ONCE)):
            store_studies(studies=batch, inventory=inventory, organisation=None)
        compare_peers(inventory)
        if modelled:
            plan = inventory.plans.create(
                name="Investment plan (invented)", stop_above_acsls=121.2e6, guideline=inventory.guideline
            )
            for position, stage in enumerate((PRESENT, SCENARIO)):
                plan.stages.create(scenario=stage, position=position)
    return inventory


def _add_examples(inventory: Inventory) -> None:
    """The inventory's scenario raises their floods, in place of their own."""
    for name in _INVENTED_EXAMPLES:
        study = riskcalc.load_study(shipped_folder("examples") / name)
        assert isinstance(study, riskcalc.DamStudy)
        scenarios = {
            scenario: tuple(change for change in changes if not change.scale_floods)
            for scenario, changes in study.scenarios.items()
        }
        store_study(
            study=study.replace(scenarios=FrozenMap(scenarios)), inventory=inventory, organisation=None
        )


def _add_coastal_works(inventory: Inventory) -> None:
    owner = ensure_organisation(code="invented-east")
    for entry in coastal_entries(timezone.localdate()):
        CoastalWork.objects.create(inventory=inventory, organisation=owner, owner=owner.name, **entry)


def _add_programme(inventory: Inventory) -> None:
    inventory.plans.update(budget=sum(_YEARLY_BUDGETS), yearly_budgets=_YEARLY_BUDGETS, carry_over=True)
    refined = inventory.structures.get(code=_REFINED).scenarios.create(name=SCENARIO)
    refined.changes.create(kind=ChangeKind.SCALE_LIVES, factor=1.3)  # the town below it is to grow


def _wait_for_other_loaders() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])


def _refuse_if_taken(code: str) -> None:
    if Inventory.objects.filter(code=code).exists():
        raise Refusal(
            f"There is already an inventory with the code {code!r}, and demo data must not mix with it. "
            "Change its code, or go without the demo."
        )


def _new_inventory(code: str, name: str, description: str) -> Inventory:
    _refuse_if_taken(code)
    keeper = ensure_organisation(**_KEEPER)
    return ensure_inventory(
        code=code, organisation_code=keeper.code, name=name, description=description, is_demo=True
    )


def _add_register(inventory: Inventory, size: int, modelled: int, seed: int) -> None:
    owners = {code: ensure_organisation(code=code, name=name).pk for code, name in ORGANISATIONS.items()}
    today = timezone.localdate()

    def entry(number: int) -> dict[str, object]:
        site = invent_site(number, seed, modelled=number <= modelled)
        owner = owners[site.region.organisation]
        registered = register_entry(site, modelled=number <= modelled)
        upkeep = upkeep_entry(site, registered["hazard_category"], seed, today)
        return registered | upkeep | {"organisation_id": owner}

    rows = (list(entry(number).values()) for number in range(1, size + 1))
    add_dams(inventory=inventory, columns=list(entry(1)), rows=rows)


def _load_published() -> None:
    inventory = _new_inventory(_PUBLISHED, "Published studies (demo)", _CREDIT)
    examples = shipped_folder("examples")
    with (examples / "thirty-dams.csv").open(encoding="utf-8", newline="") as file:
        columns, *rows = csv.reader(file)
    add_dams(inventory=inventory, columns=columns, rows=([cell or None for cell in row] for row in rows))

    plan = riskcalc.load_study(examples / "two-dams-plan.yaml")
    assert isinstance(plan, riskcalc.PlanStudy)
    structures = tuple(
        item.replace(study=item.study.replace(max_return_period_years=FULL_RETURN_PERIOD_YEARS))
        for item in plan.structures
        if item.study
    )
    plan = plan.replace(structures=structures, guideline=riskcalc.USBR_2011)
    store_study(study=plan, inventory=inventory, organisation=None)

    laredo = riskcalc.load_study(examples / "laredo-three-sections.yaml")
    store_study(study=laredo, inventory=inventory, organisation=None)
    inventory.ports.update(name="Laredo")
    inventory.waveclimates.update(name="Off Laredo", source="Lucio Fernández (2016).")
    joint = inventory.plans.create(
        name="Dams and breakwater", stop_above_acsls=plan.stop_above_acsls, guideline=inventory.guideline
    )
    for position, stage in enumerate(plan.stages):
        joint.stages.create(scenario=stage, position=position)
