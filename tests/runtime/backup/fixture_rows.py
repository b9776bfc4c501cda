"""Rows in as many tables as a small backup can hold: invented ones, and one published table."""

from pathlib import Path
from tempfile import TemporaryDirectory

from django.contrib.auth.models import Group, Permission
from django.utils import timezone

from portfolio.api.models import Token
from portfolio.assessments.comparer import attribute_next, request_comparison
from portfolio.assessments.completion import complete
from portfolio.assessments.priorities.previews import preview_next, request_preview
from portfolio.assessments.priorities.schemes import built_in
from portfolio.assessments.queue import request_recheck
from portfolio.assessments.services import recompute
from portfolio.exchange.services import import_files
from portfolio.exchange.twins import merge_twins
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Structure
from portfolio.measures.findings import tie_finding
from portfolio.measures.services import approve
from portfolio.reports.census.keeping import recount
from portfolio.reports.models import ReportRequest, Subscription
from portfolio.reports.pdf.issuing import issue
from portfolio.resources import shipped_folder
from portfolio.safetyfile.models.instruments import WatchedMode
from portfolio.safetyfile.reviews import close_finding
from portfolio.safetyfile.texts.extraction import read_all
from portfolio.safetyfile.verification import check_file
from tests.support import world
from tests.support.factories import make_dam, make_measure, make_plan, make_user
from tests.support.reviews import make_finding
from tests.support.whole_model import make_whole_dam

# What a text format or a careless loader would get wrong.
AWKWARD_TEXT = "Presa del Ñu (invented)\t\\N \\. 'a' \"b\" 100%s 水"
AWKWARD_FLOAT = 0.1 + 0.2


def fill():
    user = make_user("administrator", username="invented")
    world.shared_rows()
    world.inventory_rows("invented")
    rows = world.organisation_rows(world.Owner("invented", 246_802), user)
    with editing(author="invented", via="test"):
        whole = make_whole_dam("WHOLE", name=AWKWARD_TEXT, latitude=AWKWARD_FLOAT, longitude=-5e-324)
        for level_m in (95, 100):
            whole.pool_levels.create(level_m=level_m, probability=0.5)
        for years, pga_g in [(100, 0.05), (5000, 0.2)]:
            whole.earthquakes.create(return_period_years=years, pga_g=pga_g)
        whole.exclusions.create(subject="slope_instability", reason="Invented.")
        whole.confirmations.create(code="invented", reason="Invented, and about no doubt that stands.")
        whole.inventory.requirements.create(structure_kind="dam", hazard_category="high", kind="hydrology")
    # The thirty dams are published, and examples/README.md credits them.
    examples = [shipped_folder("examples") / name for name in ("thirty-dams.csv", "budget-plan.yaml")]
    for path in examples:
        assert import_files(paths=[path], inventory_code=path.stem, author="invented").stored
    _register()
    merge_twins(kept=make_dam("KEPT"), twin=make_dam("TWIN", river="Invented"), user=user)
    _accounts(user)
    _works(rows, user)
    assert not (failures := recompute()), failures

    dam = rows["dam"]
    after, before = dam.assessments.all()[:2]
    request_comparison(before, after)
    attribute_next()
    request_preview(inventory=dam.inventory, scheme=built_in("icold")[0], user=user)
    preview_next()
    order = {"inventory": dam.inventory, "structure": dam, "language": "en-gb", "asked_by": "invented"}
    issue(ReportRequest(**order))
    ReportRequest.objects.create(**order)
    ReportRequest.objects.create(**order | {"structure": None}, studies_of="dam", first=50, budget=5000)
    check_file(version=rows["version"])
    read_all()
    recount()
    request_recheck(Structure.objects.filter(code="WHOLE"))  # work that the restored workers will owe


def _register():
    """Enough dams for their spillways to be compared, with a column that is only kept."""
    rows = (f"R{number},{number},{number * (1 + number % 4)},fair,2020-01-31,II" for number in range(1, 31))
    with TemporaryDirectory() as folder:
        path = Path(folder, "invented.csv")
        header = "code,catchment_area_km2,spillway_capacity_m3s,condition,condition_on,Seismic zone"
        path.write_text("\n".join([header, *rows]))
        assert import_files(paths=[path], inventory_code="rated", author="invented").stored


def _accounts(user):
    now = timezone.now()
    Token.objects.create(user=user, digest="0" * 64, prefix="revoked", revoked_at=now)
    Subscription.objects.create(user=user, covered_until=now, last_run_at=now)
    permission = Permission.objects.get(codename="view_dam")
    group = Group.objects.create(name="invented")
    group.permissions.add(permission)
    user.groups.add(group)
    user.user_permissions.add(permission)


def _works(rows, user):
    dam, review = rows["dam"], rows["review"]
    review.ratings.create(component="Spillway", loading="flood", rating="pass")
    sirens = make_measure(dam, "SIRENS", kind="scale_lives", factor=0.5)
    tie_finding(finding=rows["finding"], measure=sirens, user=user)
    complete(measure=approve(measure=sirens, user=user), user=user, actual_costs={"SIRENS": 60_000})
    close_finding(finding=make_finding(review, user), user=user, reason="Invented.")
    WatchedMode.objects.create(instrument=rows["instrument"], mode=rows["registered mode"])
    other = make_measure(dam, "OTHER", kind="scale_lives", factor=0.8)
    other.constraints.create(kind="excludes", other=rows["measure"])
    plan = make_plan("Constrained")
    plan.constraints.create(measure=other, omit=True)
    plan.stages.create(scenario="present", position=0)
