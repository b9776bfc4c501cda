import secrets

from django.core.exceptions import ValidationError

from portfolio.api.models import Token
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Grant, Inventory, Organisation, User
from portfolio.inventory.scoping import Role


def issue_token(
    *,
    username: str,
    create_role: str | None = None,
    inventory_code: str | None = None,
    organisation_code: str | None = None,
) -> str:
    """A new token's secret. With `create_role`, the user is made first if there is none of that name."""
    if create_role is None and (inventory_code or organisation_code):
        raise Refusal("--inventory and --organisation narrow a new user's role, so they need --create ROLE.")
    with editing(author="resguardo token", via="command"):
        user = User.objects.filter(username=username).first()
        if create_role is not None:
            user = _user_with_role(user, username, _grant(create_role, inventory_code, organisation_code))
        if user is None:
            raise Refusal(f"There is no user {username!r}. Add --create ROLE to make one.")
        if not user.is_active:
            raise Refusal(f"The user {username!r} is deactivated.")
        secret = f"rsg_{secrets.token_urlsafe(32)}"
        Token.objects.create(user=user, digest=Token.digest_of(secret), prefix=secret[:10])
    return secret


def _grant(role: str, inventory_code: str | None, organisation_code: str | None) -> Grant:
    if role not in Role.values:
        raise Refusal(f"The role must be one of {', '.join(Role.values)}, not {role!r}.")
    grant = Grant(role=role)
    for model, code in ((Inventory, inventory_code), (Organisation, organisation_code)):
        if code is not None:
            name = model.__name__.lower()
            scope = model.objects.filter(code=code).first()
            if scope is None:
                raise Refusal(f"There is no {name} with the code {code!r}.")
            setattr(grant, name, scope)
    return grant


def _user_with_role(user: User | None, username: str, grant: Grant) -> User:
    if user is not None:
        # Running the same command again is fine; a token wider or narrower than was asked for is not.
        held = [(own.role, own.inventory_id, own.organisation_id) for own in user.grants_for(Role.VIEWER)]
        if held != [(grant.role, grant.inventory_id, grant.organisation_id)]:
            raise Refusal(
                f"The user {username!r} already exists with other roles. Leave out --create to use those."
            )
        return user
    user = User(username=username)
    user.set_unusable_password()
    try:
        user.full_clean()
    except ValidationError as error:
        raise Refusal(f"{username!r} cannot be a user's name: {' '.join(error.messages)}") from error
    user.save()
    grant.user = user
    grant.save()
    return user
