"""The database's rules, in the words of a form."""

from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.db import DatabaseError
from django.db.models import BaseConstraint, CheckConstraint, Model, UniqueConstraint
from django.utils.text import capfirst, get_text_list
from django.utils.translation import gettext as _


def message_of(model: type[Model], rule: BaseConstraint, given: Iterable[str] = ()) -> str | None:
    """Its own, or one that follows from its shape. The fields that are `given` go without saying."""
    if rule.violation_error_message != rule.default_violation_error_message:
        return str(rule.get_violation_error_message())
    if isinstance(rule, UniqueConstraint) and rule.fields:
        return _repeated(model, [name for name in rule.fields if name not in given] or rule.fields)
    condition: Any = rule.condition if isinstance(rule, CheckConstraint) else None
    match condition and (condition.negated, condition.children):
        case False, [(str(lookup), _values)] if lookup.endswith("__in"):
            return _("%(field)s: choose one from the list.") % _label(model, lookup.removesuffix("__in"))
        case True, [(str(name), "")]:
            return _("%(field)s: this cannot be empty.") % _label(model, name)
    return None


def rule_broken(error: DatabaseError) -> tuple[type[Model], str] | None:
    """Without the values that the database's own message would quote from other rows."""
    diagnosis: Any = getattr(error.__cause__, "diag", None)
    name = getattr(diagnosis, "constraint_name", None) or ""
    for model in apps.get_models():
        for rule in model._meta.constraints:
            if rule.name == name and (message := message_of(model, rule)):
                return model, message
        for field in model._meta.local_fields:
            if field.unique and name == f"{model._meta.db_table}_{field.column}_key":
                return model, _repeated(model, [field.name])
    return None


def refusal_text(error: DatabaseError) -> str:
    if broken := rule_broken(error):
        return f"{capfirst(broken[0]._meta.verbose_name)}: {broken[1]}"
    return _("This does not fit what is stored now, so nothing was saved. Open the page again to see why.")


def _label(model: type[Model], name: str) -> dict[str, str]:
    field: Any = model._meta.get_field(name)
    return {"field": capfirst(field.verbose_name)}


def _repeated(model: type[Model], names: Iterable[str]) -> str:
    labels = [f"“{_label(model, name)['field']}”" for name in names]
    return _("Another one already has the same %(fields)s.") % {"fields": get_text_list(labels, _("and"))}
