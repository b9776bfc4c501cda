"""What the environment says about proxies, limits and single sign-on."""

import os
from importlib.util import find_spec
from ipaddress import ip_network
from urllib.parse import urlsplit

from portfolio.config.environment import SetupError


def switch(name: str) -> bool:
    given = os.environ.get(name) or "0"
    if given not in ("0", "1"):  # "true" must not pass for off
        raise SetupError(f"{name} must be 1 or 0, not {given!r}.")
    return given == "1"


def whole_number(name: str, default: int, *, least: int) -> int:
    given = os.environ.get(name) or str(default)
    if not given.isdecimal() or int(given) < least:
        raise SetupError(f"{name} must be a whole number of at least {least}, not {given!r}.")
    return int(given)


def trusted_proxies() -> list[str]:
    given = os.environ.get("RESGUARDO_TRUSTED_PROXIES", "").replace(",", " ").split()
    try:
        return [str(ip_network(item)) for item in given]
    except ValueError as error:
        raise SetupError(
            f"RESGUARDO_TRUSTED_PROXIES must list addresses or networks, as in 127.0.0.1,10.0.0.0/24: {error}."
        ) from error


def single_sign_on() -> dict[str, str]:
    """The provider's `issuer`, and our `client_id` and `client_secret`. Empty when it is off."""
    names = {key: f"RESGUARDO_OIDC_{key.upper()}" for key in ("issuer", "client_id", "client_secret")}
    given = {key: os.environ.get(name, "") for key, name in names.items()}
    if not any(given.values()):
        return {}
    if missing := [name for key, name in names.items() if not given[key]]:
        raise SetupError(f"Single sign-on also needs {' and '.join(missing)}.")
    if not _is_private_channel(given["issuer"]):
        raise SetupError(f"RESGUARDO_OIDC_ISSUER must be an https:// address, not {given['issuer']!r}.")
    if find_spec("mozilla_django_oidc") is None:
        raise SetupError(
            "RESGUARDO_OIDC_ISSUER is set, but single sign-on is not installed. "
            "Install Resguardo with its extra `oidc`, as in: pip install '.[oidc]'"
        )
    return given


def _is_private_channel(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    if parts.scheme == "http":
        return parts.hostname in ("127.0.0.1", "localhost", "::1")
    return parts.scheme == "https" and bool(parts.hostname)
