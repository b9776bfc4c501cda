"""Print a new API token for a user, or list or revoke their tokens."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from portfolio.runtime.commands import text
from portfolio.runtime.output import stdout_kept_clean

if TYPE_CHECKING:
    from portfolio.api.models import Token


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("user", type=text, metavar="USER")
    parser.add_argument(
        "--create",
        type=text,
        metavar="ROLE",
        help="create the user, as a viewer, engineer, manager or administrator",
    )
    parser.add_argument("--inventory", type=text, metavar="CODE", help="narrow the new user's role to this")
    parser.add_argument(
        "--organisation", type=text, metavar="CODE", help="narrow the new user's role to this"
    )
    parser.add_argument("--name", type=text, help="what the token is for")
    parser.add_argument("--days", type=int, metavar="N", help="days until it expires (default: 365)")
    parser.add_argument("--read-only", action="store_true", default=None, help="it can change nothing")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--list", action="store_true", help="list the user's tokens instead")
    instead.add_argument(
        "--revoke", type=text, metavar="START", help="revoke the token that starts so instead"
    )


def run(arguments: Namespace) -> int:
    from portfolio.runtime.installation import migrated_database

    with stdout_kept_clean(), migrated_database():
        lines = answer(arguments)
    for line in lines:
        print(line)
    return 0


def answer(arguments: Namespace) -> list[str]:
    from portfolio.api import services
    from portfolio.inventory.errors import Refusal

    options = {
        "create_role": arguments.create,
        "inventory_code": arguments.inventory,
        "organisation_code": arguments.organisation,
        "name": arguments.name,
        "days": arguments.days,
        "read_only": arguments.read_only,
    }
    given = {name: value for name, value in options.items() if value is not None}
    if not (arguments.list or arguments.revoke):
        return [services.issue_token(username=arguments.user, **given)]
    if given:
        raise Refusal("--list and --revoke make no token, so they take no other option.")
    if arguments.revoke:
        services.revoke_token(username=arguments.user, start=arguments.revoke)
        return []
    return [_described(token) for token in services.tokens_of(arguments.user)]


def _described(token: "Token") -> str:
    from django.utils.timezone import localdate

    access = "read-only" if token.read_only else "read and write"
    expiry = f"expires {localdate(token.expires_at)}" if token.expires_at else "no expiry"
    use = f"last used {localdate(token.last_used_at)}" if token.last_used_at else "no use recorded"
    return "\t".join([token.prefix, token.state, access, expiry, use, token.name])
