"""Each release's backup must restore whole in this one. docs/backup.md says how to add the next."""

import sys
import zipfile
from collections import Counter
from contextlib import contextmanager
from importlib.metadata import version

import numpy as np
import psycopg
import pytest
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.test import Client
from django.urls import reverse

import riskcalc
from portfolio.api.models import Token
from portfolio.assessments.models import Assessment, Plan, PlanResult, ScreeningResult, UncertaintyAnalysis
from portfolio.assessments.selectors import with_results
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam, StaleMark, Structure, User
from portfolio.reports.models import IssuedReport
from portfolio.reports.pdf.keeping import content_of
from portfolio.runtime.backup import catalogue
from portfolio.safetyfile.models import DocumentVersion
from portfolio.safetyfile.verification import check_file
from riskcalc.breach import breach_peaks_m3s, failure_flows_m3s
from tests.runtime.backup.databases import FIXTURES, files_at, files_in, manifest_of, rows_at, rows_in
from tests.runtime.backup.fixture_rows import AWKWARD_FLOAT, AWKWARD_TEXT
from tests.support.tabs import TABS, tab

pytestmark = pytest.mark.integration

GROWN_BY_MIGRATING = {
    "assessments_priorityscheme",
    "auth_permission",
    "django_content_type",
    "django_migrations",
    "inventory_guideline",
    "inventory_guidelineevent",
}


@pytest.fixture(params=FIXTURES, ids=lambda path: path.stem)
def fixture_file(request):
    return request.param


def leaves(value, path=()):
    if isinstance(value, dict | list):
        pairs = value.items() if isinstance(value, dict) else enumerate(value)
        return {place: leaf for key, item in pairs for place, leaf in leaves(item, (*path, key)).items()}
    return {path: value}


def assert_same_figures(stored, solved):
    """A later release may add to a result. Another processor may differ in the last digits."""
    figures = {place: leaf for place, leaf in leaves(stored).items() if isinstance(leaf, int | float)}
    found = leaves(solved.document())
    assert figures
    # FORM's shares are parts of 1, from finite differences. Even the number of threads moves a tiny one's sixth digit.
    shares = {
        place: figures.pop(place) for place in list(figures) if "level_two" in place and "shares" in place
    }
    assert {place: found[place] for place in shares} == pytest.approx(shares, abs=1e-6)
    assert {place: found[place] for place in figures} == pytest.approx(figures, rel=1e-6, abs=1e-15)


def with_added_limit(row):
    """Two built-in guidelines gain a limit each."""
    cells = row.split(b"\t")
    place, limit = {b"usace": (7, b"0.001"), b"uk-hse": (6, b"0.0001")}.get(cells[1], (0, cells[0]))
    return b"\t".join([*cells[:place], limit, *cells[place + 1 :]])


def flows_of_method_one(study, levels_m, outflows_m3s, own):
    """Every dam took Froehlich's peak, and the flood did not add to it."""
    eroding = study.replace(dam_type="embankment")
    return np.maximum(breach_peaks_m3s(eroding, levels_m, own or study.breach), outflows_m3s)


@contextmanager
def as_under(row):
    """Undoes what each later method changed, and so fails for a new version until that is stated here."""
    with pytest.MonkeyPatch.context() as patch:
        assert riskcalc.METHOD_VERSIONS == {"dam": "2", "breakwater": "2", "plan": "3"}
        if row.method_version == "1":
            for module in list(sys.modules.values()):
                if vars(module).get("failure_flows_m3s") is failure_flows_m3s and module.__name__ != __name__:
                    patch.setattr(module, "failure_flows_m3s", flows_of_method_one)
        yield


def test_this_release_has_its_fixture():
    assert version("resguardo") in [manifest_of(path)["release"] for path in FIXTURES]


def test_every_row_and_file_is_there_with_its_values(restored, fixture_file):
    executor = MigrationExecutor(connection)
    assert executor.migration_plan(executor.loader.graph.leaf_nodes()) == []
    # A migration that renames, converts or drops what is stored must say here what has become of it.
    found = rows_at(restored.url, fixture_file)
    for name, rows in rows_in(fixture_file).items():
        if name == "inventory_guideline":
            rows = Counter(map(with_added_limit, rows))
        assert (found[name] & rows if name in GROWN_BY_MIGRATING else found[name]) == rows, name
    dam = Dam.objects.get(code="WHOLE")
    assert (dam.name, dam.latitude, dam.longitude) == (AWKWARD_TEXT, AWKWARD_FLOAT, -5e-324)
    assert "presa del nu" in dam.search_text

    assert files_at(restored.store) == files_in(fixture_file)
    assert {check_file(version=each).fault for each in DocumentVersion.objects.all()} == {""}
    assert any([content_of(report).startswith(b"%PDF") for report in IssuedReport.objects.all()])  # noqa: C419


def test_each_stored_study_loads_and_solves_to_its_figures(restored):
    for model, load, solve in [
        (Assessment, lambda row: riskcalc.parse_study(row.study), riskcalc.assess),
        (UncertaintyAnalysis, lambda row: riskcalc.parse_dam(row.study), riskcalc.sample_risk),
        (PlanResult, lambda row: riskcalc.parse_study(row.whole_study()), riskcalc.solve_plan),
    ]:
        assert model.objects.exists()
        for row in model.objects.all():
            study = load(row)
            # An analysis also judges by every built-in guideline, and some of those have gained a limit.
            stored = (row.whole_result() if model is PlanResult else row.result) | (
                {"exceedance": row.result["exceedance"][:1]} if solve is riskcalc.sample_risk else {}
            )
            if (study.kind, row.method_version) == ("breakwater", "1"):  # it tried other designs
                stored["designs"] = [{"present": each["present"]} for each in stored["designs"]]
            with as_under(row):
                assert_same_figures(stored, solve(study))


def test_work_goes_on_where_it_stopped(restored, fixture_file):
    models = (ScreeningResult, Assessment, PlanResult)
    assert StaleMark.objects.filter(structure__code="WHOLE").exists()
    newest = {model: model.objects.first().pk for model in models}
    assert recompute(everything=True) == []
    added = [row for model, last in newest.items() for row in model.objects.filter(pk__gt=last)]
    assert [row.cause for row in added if row.cause[0]["source"] != "method"] == []
    assert not with_results(Structure.objects.filter(retired_on=None)).filter(stale=True).exists()
    assert Structure.objects.get(code="invented-3").assessments.first().left_out == [
        "toe",
        "rear_slope",
        "ground",
    ]

    # Sequences go on from where they were, and the triggers are on again.
    assert set(catalogue.sequences_of(list(catalogue.own_tables()))) >= set(
        manifest_of(fixture_file)["sequences"]
    )
    dam = Dam.objects.get(code="invented-1")
    last = dam.assessments.first()
    Dam.objects.filter(pk=dam.pk).update(crest_level_m=105)
    assert recompute() == []
    assert dam.assessments.first().failure_probability < last.failure_probability
    with pytest.raises(DatabaseError, match="pgtrigger"):
        Assessment.objects.update(failure_probability=0)
    with psycopg.connect(restored.url) as database:
        assert database.execute("SELECT FROM pg_trigger WHERE tgenabled <> 'O'").rowcount == 0


def test_the_main_pages_open(restored):
    client = Client()
    client.force_login(User.objects.get(username="invented"), "django.contrib.auth.backends.ModelBackend")
    dam = Dam.objects.get(code="invented-1")
    addresses = [
        reverse("admin:index"),
        reverse("admin:inventory_dam_changelist"),
        reverse("admin:inventory_dam_change", args=[dam.pk]),
        reverse("compare", args=[dam.pk]),
        *(tab(dam, name) for name in TABS),
        *(tab(each, "summary") for each in Structure.objects.filter(code__in=["WHOLE", "invented-3"])),
        *(row.get_absolute_url() for row in [*Plan.objects.all(), *IssuedReport.objects.all()]),
    ]
    assert {address: client.get(address).status_code for address in addresses} == dict.fromkeys(
        addresses, 200
    )


def test_it_holds_no_way_in_and_nothing_of_the_machine_that_made_it(restored, fixture_file):
    assert not any(user.has_usable_password() for user in User.objects.all())
    assert not Token.objects.filter(revoked_at=None).exists()
    with zipfile.ZipFile(fixture_file) as archive:
        content = b"".join(map(archive.read, archive.namelist()))
    for folder in (b"/tmp/", b"/home/", b"/root/", b"/Users/", b"site-packages", b"/examples/"):
        assert folder not in content
