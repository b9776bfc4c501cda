from django.conf import settings
from django.contrib import admin
from django.urls import include, path, re_path
from django.views.generic import RedirectView

from portfolio.api.unknown import UnknownRoute
from portfolio.runtime.views import healthz

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/", include("portfolio.reports.urls")),
    path("admin/", include("portfolio.reports.imports.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", include("portfolio.api.urls")),
    re_path(r"^api/", UnknownRoute.as_view(), name="api-unknown"),
    path("", include("portfolio.api.ogc.urls")),
    path("healthz", healthz, name="healthz"),
]
if settings.SINGLE_SIGN_ON:
    urlpatterns.append(path("sso/", include("portfolio.api.single_sign_on")))
