"""The one door of the API. A token's life, its being read-only and the rate limits are all checked here."""

import base64
from typing import NoReturn

from django.conf import settings
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from portfolio.api import limits
from portfolio.api.addresses import client_address
from portfolio.api.models import Token, TokenState
from portfolio.inventory.aside import IS_IN_HELPER
from portfolio.inventory.models import User


class BearerAuthentication(BaseAuthentication):
    """Takes a token as Bearer, or as the password of Basic, which is all that many clients can send."""

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
        scheme = scheme.lower()
        if scheme not in ("bearer", "basic"):
            return None
        token = _valid_token(request, credentials if scheme == "bearer" else _password(credentials))
        if not request.META.get(IS_IN_HELPER):  # it was counted when it came
            limits.spend(f"user:{token.user_id}", settings.REQUESTS_PER_MINUTE)
        token.note_use()
        if request.method not in SAFE_METHODS:
            if token.read_only:
                raise PermissionDenied("This token is read-only.", "read_only_token")
            # A browser remembers a Basic password, and would add it to a form that another site posts.
            if scheme == "basic" and _sent_by_another_site(request):
                raise PermissionDenied("A page of another site cannot write with Basic.", "cross_site")
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        # Basic comes first, for the clients that read only the first scheme.
        return 'Basic realm="Resguardo", Bearer realm="Resguardo"'


def _password(credentials: str) -> str:
    try:
        return base64.b64decode(credentials).partition(b":")[2].decode()
    except ValueError:
        return ""


def _valid_token(request: Request, secret: str) -> Token:
    tokens = Token.objects.select_related("user").filter(user__is_active=True)
    token = tokens.filter(digest=Token.digest_of(secret.strip())).first()
    if token is None:
        _refuse(request, "This token is not valid. An account's password is never accepted here.")
    if token.state == TokenState.REVOKED:
        _refuse(request, "This token was revoked.", "token_revoked")
    if token.state == TokenState.EXPIRED:
        _refuse(request, f"This token expired on {token.expires_at:%Y-%m-%d}.", "token_expired")
    return token


def _refuse(request: Request, reason: str, code: str | None = None) -> NoReturn:
    limits.spend(f"failed:{client_address(request)}", settings.FAILED_TOKENS_PER_MINUTE)
    raise AuthenticationFailed(reason, code)


def _sent_by_another_site(request: Request) -> bool:
    own = f"{request.scheme}://{request.get_host()}"
    return request.headers.get("Origin", own) not in (own, *settings.CSRF_TRUSTED_ORIGINS)
