from rest_framework.routers import SimpleRouter

from portfolio.api.structures import StructureViewSet

router = SimpleRouter()
router.register("structures", StructureViewSet, basename="api-structure")
urlpatterns = router.urls
