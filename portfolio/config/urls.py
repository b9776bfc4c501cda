from django.conf import settings
from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import include, path, re_path
from django.views.generic import RedirectView

from portfolio.api.unknown import UnknownRoute
from portfolio.inventory.language_switch import choose_language
from portfolio.runtime.views import healthz, metrics, readyz

admin.autodiscover()


def _nowhere(request: HttpRequest, **parts: str) -> HttpResponse:
    raise Http404


urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/language/", choose_language, name="language"),
    path("admin/", include("portfolio.reports.urls")),
    path("admin/", include("portfolio.reports.imports.urls")),
    # Django's "view on site", which no page links to, would tell anyone which rows exist.
    path("admin/r/<path:content_type_id>/<path:object_id>/", _nowhere),
    path("admin/", admin.site.urls),
    path("api/v1/", include("portfolio.api.urls")),
    re_path(r"^api/", UnknownRoute.as_view(), name="api-unknown"),
    path("", include("portfolio.api.ogc.urls")),
    path("healthz", healthz, name="healthz"),
    path("readyz", readyz, name="readyz"),
    path("metrics", metrics, name="metrics"),
]
if settings.SINGLE_SIGN_ON:
    urlpatterns.append(path("sso/", include("portfolio.api.single_sign_on")))

handler400 = "portfolio.runtime.failures.bad_request"
handler500 = "portfolio.runtime.failures.server_error"
