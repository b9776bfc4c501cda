from rest_framework.routers import SimpleRouter

from portfolio.api.documents import DocumentViewSet
from portfolio.api.structures import StructureViewSet

router = SimpleRouter()
router.register("structures", StructureViewSet, basename="api-structure")
router.register("documents", DocumentViewSet, basename="api-document")
urlpatterns = router.urls
