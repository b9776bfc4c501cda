from collections.abc import Callable

from django.contrib import admin
from django.http.response import HttpResponseBase
from django.urls import path

from portfolio.reports.home.urls import HOME_PAGES
from portfolio.reports.pages import (
    calibration,
    charts,
    checks,
    coastal_charts,
    compare,
    export,
    gaps,
    measure,
    scenario,
    screening_run,
    series,
    series_paste,
    structure,
    what_if,
)
from portfolio.reports.pages.jobs import JOB_PAGES
from portfolio.reports.pages.outside_studies import OUTSIDE_STUDY_PAGES
from portfolio.reports.pages.plan.urls import PLAN_PAGES
from portfolio.reports.pages.safety_file.urls import SAFETY_FILE_PAGES
from portfolio.reports.pages.schemes.urls import SCHEME_PAGES
from portfolio.reports.pdf.pages import REPORT_PAGES
from portfolio.reports.study_programme.pages import STUDY_PROGRAMME_PAGES

_PAGES: list[tuple[str, Callable[..., HttpResponseBase], str]] = [
    ("structures/<int:pk>/", structure.summary_tab, "structure"),
    *structure.TAB_PAGES,
    ("structures/<int:pk>/study/", structure.current_study, "structure-study"),
    ("structures/<int:pk>/checks/", checks.checks_page, "structure-checks"),
    ("structures/<int:pk>/compare/", compare.compare_page, "compare"),
    ("structures/<int:pk>/what-if/", what_if.what_if_page, "what-if"),
    ("structures/<int:pk>/records/add/", series.upload_page, "record-add"),
    ("measure/<int:pk>/", measure.measure_page, "measure"),
    ("measure/<int:pk>/<slug:step>/", measure.step_page, "measure-step"),
    ("adjustments/<int:pk>/end/", measure.end_adjustment_page, "adjustment-end"),
    ("records/<int:pk>/", series.record_page, "record"),
    ("records/<int:pk>/remove/", series.remove, "record-remove"),
    ("read-points/", series_paste.points, "read-points"),
    ("assessments/<int:pk>/study/", structure.assessment_study, "assessment-study"),
    ("assessments/<int:pk>/<slug:name>.svg", charts.assessment_chart, "assessment-chart"),
    ("assessments/<int:pk>/steps/<int:index>.svg", charts.step_of_assessment, "step-chart"),
    ("assessments/<int:pk>/sections/verdict.svg", coastal_charts.verdict, "breakwater-verdict"),
    (
        "assessments/<int:pk>/sections/<int:index>/<slug:name>.svg",
        coastal_charts.section_chart,
        "section-chart",
    ),
    ("level-one/<int:pk>/sections/<int:index>.svg", coastal_charts.drawing, "section-drawing"),
    ("uncertainty/<int:pk>/lives.svg", charts.uncertainty_chart, "uncertainty-chart"),
    ("uncertainty/<int:pk>/study/", structure.uncertainty_study, "uncertainty-study"),
    *OUTSIDE_STUDY_PAGES,
    *HOME_PAGES,
    *JOB_PAGES,
    *PLAN_PAGES,
    *REPORT_PAGES,
    *SAFETY_FILE_PAGES,
    *SCHEME_PAGES,
    *STUDY_PROGRAMME_PAGES,
    ("scenarios/<int:pk>/", scenario.scenario_page, "scenario"),
    ("export/dams/", export.export_dams, "export-dam"),
    ("export/coastal-works/", export.export_coastal_works, "export-coastalwork"),
    ("data-gaps/", gaps.gaps_page, "data-gaps"),
    ("data-gaps/<int:pk>/sheet/", gaps.gaps_sheet, "data-gaps-sheet"),
    ("recalibrations/<int:pk>/", calibration.calibration_page, "calibration"),
    ("screenings/<int:pk>/", screening_run.screening_run_page, "screening-run"),
]

# The admin forbids caching, unless told otherwise. A stored result's charts never change.
urlpatterns = [
    path(route, admin.site.admin_view(view, cacheable=route.endswith(".svg")), name=name)
    for route, view, name in _PAGES
]
