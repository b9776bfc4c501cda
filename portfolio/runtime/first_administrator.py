"""The account with which a new installation is first entered. There is no default password."""

import shlex

from django.contrib.auth import get_user_model
from django.db import transaction
from django.utils.crypto import get_random_string

USERNAME = "admin"
_UNMISTAKABLE_CHARACTERS = "abcdefghjkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789"


def ensure_administrator() -> None:
    """Create it unless there is a superuser, and say how to sign in."""
    users = get_user_model().objects
    if existing := users.filter(is_superuser=True).order_by("-is_active", "pk").first():
        name = shlex.quote(existing.get_username())
        print(f"Sign in as {name}. To set a new password: resguardo manage changepassword {name}", flush=True)
    elif users.filter(username=USERNAME).exists():  # someone else's account must not gain every right
        print("There is no superuser. To create one: resguardo manage createsuperuser", flush=True)
    else:
        password = get_random_string(20, _UNMISTAKABLE_CHARACTERS)
        with transaction.atomic():
            users.create_superuser(USERNAME, password=password)
            # Before the commit and before anything else can fail: no account without its password shown.
            print(
                "\nCreated the first administrator. Its password is shown only this once.\n"
                f"  User:     {USERNAME}\n"
                f"  Password: {password}\n",
                flush=True,
            )
