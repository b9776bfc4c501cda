"""The priority as a result: recomputed on change and on the schedule, and kept with its cause."""

from datetime import date, datetime, timedelta

import pytest
from django.db import DatabaseError, connection, transaction
from django.utils import timezone

from portfolio.assessments import schedule
from portfolio.assessments.cause_wording import cause_lines
from portfolio.assessments.models import AdoptedScheme, CurrentPriority, PriorityResult, PriorityScheme
from portfolio.assessments.priorities import ranker, tables
from portfolio.assessments.priorities.fields import REGISTERS
from portfolio.assessments.priorities.ranks import rank_column, ranks_of
from portfolio.assessments.priorities.schemes import add_built_in_schemes, built_in, columns_from
from portfolio.assessments.selectors import with_results
from portfolio.assessments.services import catch_up, recompute
from portfolio.exchange.services import import_files
from portfolio.inventory.audit import editing
from portfolio.inventory.models import CoastalWork, Dam, StaleMark, Structure
from portfolio.inventory.models.upkeep import inspection_overdue
from screening.priority import BUILT_IN, built_in_text, parse_scheme
from tests.support.coastal import make_breakwater
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam, make_user

pytestmark = [pytest.mark.django_db, pytest.mark.server]

SOUND = {"hazard_category": "high", "condition": "satisfactory", "height_m": 20, "year_completed": 1990}


def latest(structure):
    return CurrentPriority.objects.get(structure=structure).result


def why(structure):
    return [(line.who, line.what) for line in cause_lines(latest(structure).cause)]


def adopt(scheme, inventory):
    with editing(author="manager", via="admin"):
        AdoptedScheme.objects.update_or_create(
            inventory=inventory, kind=scheme.kind, defaults={"scheme": scheme}
        )


def run_the_schedule(days_on=2):
    schedule.start_due_runs(timezone.now() + timedelta(days=days_on))
    assert StaleMark.objects.exists()
    catch_up()
    schedule.finish_runs()


def with_peers(count=32):
    """Every fourth has a spillway a tenth the size of its peers'."""
    return [
        make_dam(
            f"P{number:02}",
            catchment_area_km2=10 + number,
            spillway_capacity_m3s=(10 + number) * (1 if number % 4 == 0 else 10),
            **SOUND,
        )
        for number in range(count)
    ]


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_built_in_schemes_fit_the_register_and_are_stored_once(name):
    add_built_in_schemes()
    assert built_in(name).get().definition == parse_scheme(built_in_text(name), REGISTERS)


def test_an_edit_of_one_dam_stores_one_priority_with_its_cause_and_a_quiet_night_none():
    dam, *_ = with_peers()
    assert recompute() == []
    assert (PriorityResult.objects.count(), latest(dam).tier) == (32, 4)

    with editing(author="ana", via="admin"):
        Structure.objects.filter(pk=dam.pk).update(condition="poor", owner="Another", name="Renamed")
    assert with_results(Dam.objects.filter(pk=dam.pk)).values_list("stale", "priority_stale", "risk_stale")[
        0
    ] == (*(True, True, False),)
    recompute()
    assert (PriorityResult.objects.count(), latest(dam).tier) == (33, 1)
    [(who, what)] = why(dam)
    assert (who, "condition" in what, "Poor" in what, "owner" in what) == ("ana", True, True, False)
    assert latest(dam).reasons.startswith("High hazard, and rated Poor or Unsatisfactory; ")
    assert latest(dam).priority.concern == (71, 68, 74)  # Poor, a small spillway and an unknown type

    run_the_schedule()
    assert PriorityResult.objects.count() == 33
    with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
        PriorityResult.objects.update(tier=4)


def test_every_field_that_a_scheme_can_read_marks_its_structure():
    """A field that none of the triggers watched would leave a priority out of date until the night."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT tgrelid::regclass::text, prosrc FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid"
            " WHERE tgname ~ '_(stale|reranked)_when_changed'"
        )
        triggers = cursor.fetchall()
    for model in (Structure, Dam, CoastalWork):
        own = [source for table, source in triggers if table == model._meta.db_table]
        lists = [(" = ANY (ARRAY[" in source, source.split("ARRAY[")[1].split("]")[0]) for source in own]
        readable = {field.name for field in model._meta.local_fields} & {
            *REGISTERS["dam"],
            *REGISTERS["coastal_work"],
        }
        assert readable
        assert {
            name for name in readable if not any(only == (f"'{name}'" in names) for only, names in lists)
        } == set()


def test_a_change_of_rating_neither_rebuilds_a_model_nor_appears_in_its_history():
    dam = make_modelled_dam(**SOUND)
    recompute()
    Dam.objects.update(condition="fair", height_m=31, crest_level_m=104.5)
    recompute()
    assert dam.priority_results.count() == 2
    for result in (dam.assessments.first(), dam.screening_results.first()):
        assert [set(entry["changes"]) for entry in result.cause] == [{"crest_level_m"}]
    assert {"condition", "height_m"} <= {name for entry in latest(dam).cause for name in entry["changes"]}


def test_a_new_screening_class_moves_the_priority_and_gives_its_cause():
    dam = make_dam(**SCREENING_INPUTS | SOUND | {"flood_peak_m3s": 1, "flood_volume_hm3": 0.01})
    recompute()
    assert latest(dam).tier == 4
    Dam.objects.update(flood_peak_m3s=9000, flood_volume_hm3=900)
    recompute()
    assert (latest(dam).tier, latest(dam).inputs["screening_class"]) == (2, "C")
    assert "flood peak" in why(dam)[0][1]


def test_the_schedule_compares_peers_again_and_stores_only_those_that_move():
    dams = with_peers()
    recompute()
    first = latest(dams[0]).comparison
    assert (first.peers.inventory.dams, latest(dams[0]).priority.lines[2].case.code) == (32, "yes")
    Dam.objects.filter(pk=dams[0].pk).update(spillway_capacity_m3s=100)
    recompute()
    assert (PriorityResult.objects.count(), latest(dams[0]).comparison) == (33, first)

    run_the_schedule()
    (moved,) = PriorityResult.objects.exclude(comparison=first)  # another now fills the lowest quarter
    assert why(moved.structure) == [("", "The spillways of its peers were compared again.")]


def test_a_dam_that_outgrows_its_first_years_says_so(monkeypatch):
    year = timezone.localdate().year
    young, old = make_dam(**SOUND | {"year_completed": year - 5}), make_dam(**SOUND)
    recompute()
    monkeypatch.setattr(
        timezone, "now", lambda: datetime(year + 1, 1, 5, tzinfo=timezone.get_default_timezone())
    )
    recompute(everything=True)
    assert [dam.priority_results.count() for dam in (young, old)] == [2, 1]
    assert why(young) == [("", f"Its age was counted again for {year + 1}.")]


def test_ranks_are_read_by_inventory_and_kind_among_what_the_reader_may_see():
    poor = make_dam("Z", organisation="north", **SOUND | {"condition": "poor"})
    first, second = (make_dam(code, organisation="south", **SOUND) for code in "AB")
    elsewhere, work = make_dam(inventory="other", **SOUND), make_breakwater("W", lives=1000, condition="fair")
    recompute()
    everyone = {poor.pk: 1, first.pk: 2, second.pk: 3, elsewhere.pk: 1, work.pk: 1}
    south, nobody = make_user("viewer", organisation="south"), make_user("viewer")
    nobody.grants.all().delete()
    for user, expected in [(None, everyone), (south, {first.pk: 1, second.pk: 2}), (nobody, {})]:
        assert ranks_of(everyone, user) == expected
        column = Structure.objects.annotate(rank=rank_column(user)).values_list("pk", "rank")
        assert dict(column) == dict.fromkeys(everyone) | expected
    assert (ranks_of([second.pk]), ranks_of([])) == ({second.pk: 3}, {})

    Dam.objects.filter(pk=second.pk).update(code="0")
    Dam.objects.filter(pk=poor.pk).update(retired_on=date(2020, 1, 1))
    Dam.objects.filter(pk=elsewhere.pk).update(decommissioned=True)
    recompute()
    assert ranks_of(everyone) == {second.pk: 1, first.pk: 2, work.pk: 1}
    assert PriorityResult.objects.count() == 5


def test_adopting_a_scheme_ranks_its_kind_again():
    dam, work = make_dam(**SOUND, normal_storage_hm3=15), make_breakwater("W", lives=1000)
    recompute()
    adopt(built_in("france").get(), dam.inventory)
    recompute()
    assert (latest(dam).priority.tier_label, latest(dam).concern, work.priority_results.count()) == (
        "Class A",
        None,
        1,
    )
    assert why(dam) == [("manager", "adopted the priority scheme France's classes of dams (1)")]
    AdoptedScheme.objects.all().delete()
    recompute()
    assert (latest(dam).scheme.code, why(dam)[0][1]) == (
        "default",
        "went back to the default priority scheme",
    )


def test_a_scheme_follows_a_column_that_imports_keep_and_reads_a_date_as_its_year(tmp_path):
    def load(seismic):
        (tmp_path / "dams.csv").write_text(f"code,height_m,Seismic zone\nD,20,{seismic}\n")
        assert import_files(paths=[tmp_path / "dams.csv"], inventory_code="main", author="ana").stored
        recompute()

    load("II")
    dam = Dam.objects.get()
    text = (
        "{name: Ours, kind: dam, basis: Invented., values: [{name: zone, column: Seismic zone}], tiers: [A, B],"
        " rules: [{tier: 1, reason: R, when: [{zone: V}, {last_inspection_on: {below: 2000}}]}]}"
    )
    scheme = PriorityScheme.objects.create(
        inventory=dam.inventory, code="ours", version=1, **columns_from(text)
    )
    adopt(scheme, dam.inventory)
    load("V")
    assert (latest(dam).tier, latest(dam).inputs) == (1, {"zone": "V"})
    load("III")
    assert (latest(dam).tier, why(dam)[0][1]) == (2, "changed the columns kept from its register")
    Dam.objects.update(last_inspection_on=date(1999, 12, 31))
    recompute()
    assert (latest(dam).tier, latest(dam).inputs["last_inspection_on"]) == (1, 1999)


def test_a_failure_is_shown_stops_no_screening_and_keeps_the_cause(monkeypatch):
    dam = make_dam(**SCREENING_INPUTS | SOUND)
    recompute()
    Dam.objects.update(condition="poor", flood_peak_m3s=123)
    with monkeypatch.context() as patch:
        patch.setattr(tables, "score", lambda *_, **__: 1 / 0)
        [failure] = recompute()
    assert "priority: The calculation crashed" in failure
    assert (dam.screening_results.count(), with_results(Dam.objects.all()).get().stale) == (2, True)
    assert recompute() == []
    assert (latest(dam).tier, any("condition" in what for _, what in why(dam))) == (1, True)


def test_a_new_method_ranks_again_with_that_cause(monkeypatch):
    dam = make_dam(**SOUND)
    recompute()
    monkeypatch.setattr(ranker, "METHOD_VERSION", "next")
    monkeypatch.setattr("screening.priority.METHOD_VERSION", "next")
    assert with_results(Dam.objects.all()).get().priority_stale
    recompute()
    assert why(dam) == [("", "New method: version next replaces 1.")]


def test_an_inspection_is_overdue_once_its_interval_has_run_out():
    cases = {"due": (date(2025, 6, 1), 1), "late": (date(2025, 5, 31), 1), "half": (date(2025, 11, 1), 0.5)}
    for code, (day, years) in (
        cases | {"no date": (None, 1), "no interval": (date(1990, 1, 1), None)}
    ).items():
        make_dam(code, last_inspection_on=day, inspection_interval_years=years)
    assert {dam.code for dam in Dam.objects.filter(inspection_overdue(date(2026, 6, 1)))} == {"late", "half"}
