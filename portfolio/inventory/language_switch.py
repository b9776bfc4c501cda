"""The view behind the language buttons."""

from typing import Any

from django.conf import settings
from django.http import HttpResponse, HttpResponseBadRequest
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django.views.i18n import set_language


@require_POST
def choose_language(request: Any) -> HttpResponse:
    """Kept on the user, and in a cookie, which serves the login page and tells cached charts apart."""
    language = request.POST.get("language")
    if language not in dict(settings.LANGUAGES):
        return HttpResponseBadRequest(_("Choose a language from the list."))
    if request.user.is_authenticated:
        request.user.language = language
        request.user.save(update_fields=["language"])
    return set_language(request)
