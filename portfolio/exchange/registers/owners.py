"""Which organisation answers for a row, and whether the importing user may act for it."""

from django.utils.text import slugify

from portfolio.exchange.reading import normalise_name
from portfolio.inventory.models import Inventory, Organisation, User
from portfolio.inventory.scoping import Role

_LONGEST_CODE = 50
_LONGEST_NAME = 200


class Owners:
    def __init__(self, inventory: Inventory, default: Organisation | None, user: User | None) -> None:
        self.default = default or inventory.organisation
        self.new: dict[str, str] = {}  # names, by code
        self._inventory, self._user = inventory, user
        self._ids: dict[str, int] = {}
        self._codes: dict[str, str | None] = {}  # by how a file may write them
        for pk, code, name in Organisation.objects.values_list("pk", "code", "name"):
            self._ids[code] = pk
            self._codes.setdefault(normalise_name(name), code)
        self._codes |= {normalise_name(code): code for code in self._ids}

    def code_for(self, text: str) -> str | None:
        """The organisation of this code or name, which may be a new one. None if there can be none."""
        if text in self._ids:
            return text
        key = normalise_name(text)
        if key not in self._codes:
            code = slugify(text)[:_LONGEST_CODE]
            may_add = self._user is None or self._user.holds(Role.ADMINISTRATOR, None, None)
            usable = may_add and code and code not in self._ids and code not in self.new
            self._codes[key] = code if usable else None
            if usable:
                self.new[code] = text[:_LONGEST_NAME]
        return self._codes[key]

    def exists(self, code: str) -> bool:
        return code in self._ids

    def allows(self, code: str) -> bool:
        return self._user is None or self._user.holds(Role.ENGINEER, self._inventory.pk, self._ids.get(code))
