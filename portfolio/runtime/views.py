"""What monitors ask for. Besides login, these are the only pages that need no account."""

import logging

from django.conf import settings
from django.db import Error, connection
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import generate_latest

from portfolio.runtime import readiness
from portfolio.runtime.metrics import ServiceCollector

logger = logging.getLogger(__name__)


@never_cache
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")
    except Error as error:
        logger.warning("The database is not ready: %s", error)
        return HttpResponse("not ready\n", content_type="text/plain", status=503)
    return HttpResponse("ok\n", content_type="text/plain")


@never_cache
@require_safe
def readyz(request: HttpRequest) -> HttpResponse:
    found = readiness.readiness()
    ages = {name: round(backlog.age_seconds) for name, backlog in found.backlogs.items()}
    answer = {"ready": found.is_ready, "checks": found.checks, "oldest_waiting_seconds": ages}
    return JsonResponse(answer, status=200 if found.is_ready else 503)


@never_cache
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        raise Http404
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not constant_time_compare(token.strip(), settings.METRICS_TOKEN):
        challenge = {"WWW-Authenticate": 'Bearer realm="Resguardo metrics"'}
        return HttpResponse("send the metrics token\n", "text/plain", status=401, headers=challenge)
    return HttpResponse(generate_latest(ServiceCollector()), "text/plain; version=0.0.4; charset=utf-8")
