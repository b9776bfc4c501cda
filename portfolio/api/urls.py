from django.urls import path, re_path
from rest_framework.routers import SimpleRouter

from portfolio.api.base import ID
from portfolio.api.documents import DocumentViewSet
from portfolio.api.exports import EXPORT_ROUTES
from portfolio.api.inspections import FindingViewSet, InspectionViewSet
from portfolio.api.jobs import JOB_ROUTES
from portfolio.api.manual import DocsView, SchemaView
from portfolio.api.measures import MeasureViewSet
from portfolio.api.plans import PlanViewSet
from portfolio.api.results import AssessmentViewSet, ScreeningResultViewSet
from portfolio.api.schemes import SchemeViewSet
from portfolio.api.sequences import SequenceViewSet
from portfolio.api.structures import StructureViewSet
from portfolio.api.study_programme import StudyProgrammeViewSet

router = SimpleRouter()
router.register("structures", StructureViewSet, basename="api-structure")
router.register("screening-results", ScreeningResultViewSet, basename="api-screening-result")
router.register("assessments", AssessmentViewSet, basename="api-assessment")
router.register("documents", DocumentViewSet, basename="api-document")
router.register("measures", MeasureViewSet, basename="api-measure")
router.register("plans", PlanViewSet, basename="api-plan")
router.register("sequences", SequenceViewSet, basename="api-sequence")
router.register("inspections", InspectionViewSet, basename="api-inspection")
router.register("findings", FindingViewSet, basename="api-finding")
router.register("schemes", SchemeViewSet, basename="api-scheme")
urlpatterns = router.urls
urlpatterns += [
    re_path(
        rf"^structures/(?P<structure_id>{ID})/{name}/$",
        results.as_view({"get": "list"}, default_ordering="-id"),
        name=f"api-structure-{name}",
    )
    for name, results in (("screening-results", ScreeningResultViewSet), ("assessments", AssessmentViewSet))
]
urlpatterns += [
    *EXPORT_ROUTES,
    *JOB_ROUTES,
    path("study-programme/", StudyProgrammeViewSet.as_view({"get": "programme"}), name="api-study-programme"),
    path("schema/", SchemaView.as_view(), name="api-schema"),
    path("docs/", DocsView.as_view(), name="api-docs"),
]
