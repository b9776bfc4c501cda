"""What RESGUARDO_PRODUCTION=1 refuses to run without."""

import os
from collections.abc import Iterator

from portfolio.config.environment import SetupError
from portfolio.config.security import switch

SHORTEST_SECRET = 50  # as Django's own check asks
FEWEST_DIFFERENT_CHARACTERS = 10
_MAKE_ONE = "Make one with: openssl rand -hex 32"


def is_on() -> bool:
    """Names every unsafe setting at once, so that one round of edits mends them."""
    if not switch("RESGUARDO_PRODUCTION"):
        return False
    if faults := list(_faults()):
        raise SetupError("\n  ".join(["These settings will not do for RESGUARDO_PRODUCTION=1:", *faults]))
    return True


def _faults() -> Iterator[str]:
    secret = os.environ.get("RESGUARDO_SECRET_KEY", "")
    if not secret:
        yield f"RESGUARDO_SECRET_KEY is not set. {_MAKE_ONE}"
    elif (
        len(secret) < SHORTEST_SECRET
        or len(set(secret)) < FEWEST_DIFFERENT_CHARACTERS
        or secret.startswith("django-insecure-")
    ):
        yield f"RESGUARDO_SECRET_KEY is weak: it needs {SHORTEST_SECRET} random characters. {_MAKE_ONE}"
    if os.environ.get("RESGUARDO_DEBUG") == "1":
        yield "RESGUARDO_DEBUG is on, which shows code and data to anyone who meets an error."
    hosts = os.environ.get("RESGUARDO_ALLOWED_HOSTS", "").replace(",", " ").split()
    if not hosts or any("*" in host or "/" in host for host in hosts):
        yield "RESGUARDO_ALLOWED_HOSTS must name the site's hosts, as in dams.example, with no * or https://."
    if os.environ.get("RESGUARDO_HTTPS") == "0":
        yield "RESGUARDO_HTTPS is off, so passwords and sessions would travel in the clear."
