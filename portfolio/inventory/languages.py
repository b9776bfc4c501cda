"""Which language is spoken to whom. Pages and emails follow their reader; all that machines read is English."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

from django.conf import settings
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import translation
from django.utils.cache import patch_vary_headers

from portfolio.inventory.errors import Refusal

T = TypeVar("T")

PAGES = ("/admin/", "/sso/")


@contextmanager
def english() -> Iterator[None]:
    """For text that is stored or exported, and so must not depend on who asked."""
    with translation.override(settings.LANGUAGE_CODE):
        yield


def in_english(write: Callable[[], T]) -> T:
    """What `write`, which saves nothing, gives in English. A refusal is raised in the reader's language."""
    try:
        with english():
            return write()
    except Refusal:
        write()
        raise


def language_of(user: Any) -> AbstractContextManager[None]:
    """For writing to a user who is not there: their choice, or else their browser's when they last came."""
    return translation.override(user.language or user.browser_language or settings.LANGUAGE_CODE)


def follow_reader(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        if not request.path_info.startswith(PAGES):
            with english():
                return get_response(request)
        language = _language_for(request)
        with translation.override(language):
            response = get_response(request)
        response.setdefault("Content-Language", language)
        patch_vary_headers(response, ["Accept-Language", "Cookie"])
        return response

    return middleware


def _language_for(request: Any) -> str:
    user = request.user
    if user.is_authenticated and user.language:
        return str(user.language)
    return translation.get_language_from_request(request)  # the cookie, then Accept-Language


def note_browser_language(request: Any, user: Any, **signal: Any) -> None:
    """On logging in, so that emails reach a user who never chose in the language that they read."""
    if request is not None:
        user.browser_language = translation.get_language_from_request(request)
        user.save(update_fields=["browser_language"])
