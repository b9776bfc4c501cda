from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from portfolio.runtime.views import healthz

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/", include("portfolio.reports.urls")),
    path("admin/", include("portfolio.reports.imports.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", include("portfolio.api.urls")),
    path("healthz", healthz, name="healthz"),
]
