"""Print a new API token for a user."""

from argparse import ArgumentParser, Namespace

from portfolio.runtime.commands import text
from portfolio.runtime.output import stdout_kept_clean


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


def run(arguments: Namespace) -> int:
    from portfolio.runtime.installation import migrated_database

    with stdout_kept_clean(), migrated_database():
        from portfolio.api.services import issue_token

        token = issue_token(
            username=arguments.user,
            create_role=arguments.create,
            inventory_code=arguments.inventory,
            organisation_code=arguments.organisation,
        )
    print(token)
    return 0
