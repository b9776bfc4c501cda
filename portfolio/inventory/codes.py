"""Codes that a person or a file would take for one another. Such pairs that are already stored stay."""

import re
from collections.abc import Hashable
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from portfolio.inventory.search import fold


def code_words(code: str) -> tuple[str, ...]:
    """However it is spaced, accented or written in capitals. P1.1 is still not P11."""
    return tuple(map(fold, re.findall(r"[^\W\d_]+|\d+|[+']|-$", code)))


class DistinctCode:
    """For a model whose `code` is unique among the rows that share its `code_scope`."""

    code_scope: ClassVar[tuple[str, ...]] = ()

    @staticmethod
    def likeness(code: str) -> Hashable:
        return code.casefold()

    def clean(self: Any) -> None:
        super().clean()  # type: ignore[misc]
        rows = self._meta.get_field("code").model._base_manager.order_by()
        if not self.code or "\0" in self.code or rows.filter(pk=self.pk, code=self.code).exists():
            return
        scope = {name: self.serializable_value(name) for name in self.code_scope}
        others = rows.filter(**scope).exclude(pk=self.pk).exclude(code=self.code)
        if self.likeness(self.code) in map(self.likeness, others.values_list("code", flat=True)):
            reason = _(
                "Another one has this code, written in another way. A file could not tell the two apart."
            )
            raise ValidationError({"code": reason})
