"""Where users ask for the digest, see theirs as it stands, and learn why one was not sent."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.assessments.schedule import is_due
from portfolio.reports import mail
from portfolio.reports.digest.message import compose
from portfolio.reports.digest.sections import Coverage
from portfolio.reports.models import Subscription
from portfolio.reports.pages.shared import page

SAMPLE_PERIOD = timedelta(days=7)


def digest_page(request: Any) -> HttpResponse:
    own = Subscription.objects.filter(user=request.user)
    if request.method == "POST":
        if "subscribe" in request.POST:
            Subscription.objects.get_or_create(user=request.user)
        elif "unsubscribe" in request.POST:
            own.delete()
        return redirect("digest")
    subscription, now = own.first(), timezone.now()
    since = subscription.covered_until if subscription else now - SAMPLE_PERIOD
    failing = Subscription.objects.exclude(error="").select_related("user").order_by("user__username")
    context = {
        "title": _("Email digest"),
        "subscription": subscription,
        "obstacle": mail.obstacle(request.user) or _fault_of_schedule(),
        "schedule": settings.DIGEST_SCHEDULE,
        "time_zone": settings.TIME_ZONE,
        "digest": compose(Coverage(request.user, since, now)),
        "failing": failing if request.user.administers_everything else [],
    }
    return page(request, "reports/safety_file/digest.html", context)


def _fault_of_schedule() -> str:
    try:
        is_due(timezone.now(), timezone.now(), "DIGEST_SCHEDULE")
    except ImproperlyConfigured as error:
        return str(error)
    return ""
