import secrets
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone

from portfolio.api.models import DEFAULT_DAYS, MOST_DAYS, NAME_LENGTH, PREFIX_LENGTH, Token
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
    name: str = "Command line",
    days: int = DEFAULT_DAYS,
    read_only: bool = False,
) -> str:
    """A new token's secret. With `create_role`, the user is made first if there is none of that name."""
    if create_role is None and (inventory_code or organisation_code):
        raise Refusal("--inventory and --organisation narrow a new user's role, so they need --create ROLE.")
    if len(name) > NAME_LENGTH:
        raise Refusal(f"A token's name has at most {NAME_LENGTH} characters.")
    with editing(author="resguardo token", via="command"):
        user = User.objects.filter(username=username).first()
        if create_role is not None:
            user = _user_with_role(user, username, _grant(create_role, inventory_code, organisation_code))
        if user is None:
            raise Refusal(f"There is no user {username!r}. Add --create ROLE to make one.")
        if not user.is_active:
            raise Refusal(f"The user {username!r} is deactivated.")
        return activate(Token(user=user, name=name, read_only=read_only), days=days)


def activate(token: Token, *, days: int) -> str:
    """Store a new token, and return its secret, which is kept nowhere."""
    if not 1 <= days <= MOST_DAYS:
        raise Refusal(f"A token lasts from 1 to {MOST_DAYS} days, not {days}.")
    secret = f"rsg_{secrets.token_urlsafe(32)}"
    token.digest, token.prefix = Token.digest_of(secret), secret[:PREFIX_LENGTH]
    token.expires_at = timezone.now() + timedelta(days=days)
    token.save()
    return secret


def revoke(tokens: QuerySet[Token]) -> int:
    return tokens.filter(revoked_at=None).update(revoked_at=timezone.now())


def tokens_of(username: str) -> QuerySet[Token]:
    if not User.objects.filter(username=username).exists():
        raise Refusal(f"There is no user {username!r}.")
    return Token.objects.filter(user__username=username)


def revoke_token(*, username: str, start: str) -> None:
    """`start` is what the list shows of the token, or the whole of it."""
    prefix = start[:PREFIX_LENGTH]
    tokens = tokens_of(username).filter(prefix=prefix)
    if not tokens.exists():
        raise Refusal(f"{username!r} has no token that starts with {prefix!r}. --list shows their tokens.")
    revoke(tokens)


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
