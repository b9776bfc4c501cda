"""Logging in through an OpenID Connect provider. Imported only when one is configured."""

import logging
from functools import cache
from typing import Any

import jwt
import requests
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.backends import ModelBackend
from django.core.exceptions import SuspiciousOperation
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.utils.translation import gettext as _
from mozilla_django_oidc import auth, views
from mozilla_django_oidc.utils import import_from_settings

from portfolio.inventory.models import User

logger = logging.getLogger(__name__)

TIMEOUT_S = 10
CLOCK_SLACK_S = 120
# The library lets a malformed answer surface as a KeyError or a ValueError.
PROVIDER_FAULTS = (requests.RequestException, jwt.PyJWTError, SuspiciousOperation, KeyError, ValueError)


@cache
def _discovered(issuer: str) -> dict[str, str]:
    answer = requests.get(f"{issuer.rstrip('/')}/.well-known/openid-configuration", timeout=TIMEOUT_S)
    answer.raise_for_status()
    provider: dict[str, str] = answer.json()
    if provider["issuer"].rstrip("/") != issuer.rstrip("/"):
        raise ValueError(f"The provider calls itself {provider['issuer']!r}, not {issuer!r}.")
    return provider


def _provider() -> dict[str, str]:
    return _discovered(settings.SINGLE_SIGN_ON["issuer"])


def _setting(name: str, *default: Any) -> Any:
    ours = {
        "OIDC_RP_CLIENT_ID": settings.SINGLE_SIGN_ON["client_id"],
        "OIDC_RP_CLIENT_SECRET": settings.SINGLE_SIGN_ON["client_secret"],
        "OIDC_RP_SIGN_ALGO": "RS256",
        "OIDC_USE_PKCE": True,
        "OIDC_CREATE_USER": False,
        "OIDC_TIMEOUT": TIMEOUT_S,
        "OIDC_OP_AUTHORIZATION_ENDPOINT": _provider()["authorization_endpoint"],
        "OIDC_OP_TOKEN_ENDPOINT": _provider()["token_endpoint"],
        "OIDC_OP_USER_ENDPOINT": _provider()["userinfo_endpoint"],
        "OIDC_OP_JWKS_ENDPOINT": _provider()["jwks_uri"],
    }
    return ours[name] if name in ours else import_from_settings(name, *default)


class _Exchange(auth.OIDCAuthenticationBackend):
    """Trades the provider's code for one of our users."""

    get_settings = staticmethod(_setting)

    def get_payload_data(self, token: bytes, key: Any) -> dict[str, Any]:
        """The library allows the provider's clock no slack."""
        return jwt.decode(token, key, [self.OIDC_RP_SIGN_ALGO], {"verify_aud": False}, leeway=CLOCK_SLACK_S)

    def get_userinfo(self, access_token: str, id_token: str, payload: dict[str, Any]) -> dict[str, Any]:
        # The library checks the signature and the nonce, but not who issued the token, or for whom.
        audience = payload["aud"] if isinstance(payload["aud"], list) else [payload["aud"]]
        if payload["iss"] != _provider()["issuer"] or self.OIDC_RP_CLIENT_ID not in audience:
            raise jwt.InvalidTokenError("The ID token has another issuer or audience.")
        if "email" in payload and "email_verified" in payload:
            return payload
        if "email" in payload and "xms_edov" in payload:
            # Microsoft Entra ID's word that the address's domain is verified as that of the user's own tenant.
            return payload | {"email_verified": payload["xms_edov"] in (True, "true", "1")}
        claims: dict[str, Any] = super().get_userinfo(access_token, id_token, payload)
        if claims["sub"] != payload["sub"]:
            raise ValueError("The user's details are of another subject than the ID token.")
        return claims

    def verify_claims(self, claims: dict[str, Any]) -> bool:
        if "email_verified" not in claims:
            logger.warning("The provider sent neither email_verified nor, as Entra ID can, xms_edov.")
        return bool(claims.get("email")) and claims.get("email_verified") in (True, "true")

    def filter_users_by_claims(self, claims: dict[str, Any]) -> QuerySet[User]:
        email, users = str(claims["email"]), User.objects.filter(is_active=True, is_staff=True)
        # Beyond ASCII, ignoring case would take a dotless i for an i, and so one mailbox for another.
        return users.filter(email__iexact=email) if email.isascii() else users.filter(email=email)


class ProviderBackend(ModelBackend):
    """Django builds this for each request of a session, so it must not itself call the provider."""

    def authenticate(self, request: HttpRequest | None, *args: Any, **proof: Any) -> User | None:
        if not proof.get("code_verifier"):  # only the callback has one, once it has checked the state
            return None
        user: User | None = _Exchange().authenticate(request, **proof)
        return user


class _Start(views.OIDCAuthenticationRequestView):
    get_settings = staticmethod(_setting)


class _Callback(views.OIDCAuthenticationCallbackView):
    def login_failure(self) -> HttpResponse:
        reason = _(
            "You were not logged in. Your organisation must confirm your email address, "
            "and exactly one user who may sign in here must have it."
        )
        return _back_to_login(self.request, reason)


def _explaining_faults(view: Any) -> Any:
    def explained(request: HttpRequest) -> Any:
        try:
            return view(request)
        except PROVIDER_FAULTS as error:
            logger.warning("Single sign-on failed: %r", error)
            reason = _("Single sign-on failed. Try again; if it goes on, the server's log has the cause.")
            return _back_to_login(request, reason)

    return explained


def _back_to_login(request: HttpRequest, reason: str) -> HttpResponse:
    messages.error(request, reason)
    return redirect("admin:login")


urlpatterns = [
    path("start/", _explaining_faults(_Start.as_view()), name="oidc_authentication_init"),
    path("callback/", _explaining_faults(_Callback.as_view()), name="oidc_authentication_callback"),
]
