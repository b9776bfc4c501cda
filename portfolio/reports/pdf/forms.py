"""Asking for a report, now or on a schedule."""

from typing import Any

from django import forms
from django.conf import settings
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models import Plan
from portfolio.inventory.cron import parsed, struck_since
from portfolio.inventory.models import Inventory, Organisation, Structure, User
from portfolio.inventory.scoping import Role
from portfolio.reports.models import ReportRequest
from portfolio.reports.study_programme.forms import Terms


class ReportForm(forms.Form):
    language = forms.ChoiceField(label=_("Language"), choices=settings.LANGUAGES, initial=get_language)
    cron = forms.CharField(
        label=_("Schedule (minute, hour, day, month, weekday)"),
        help_text=_(
            "Empty: issue it once, now. “0 6 1 * *” is 06:00 on the first of each month, and “0 6 * * 1”"
            " is 06:00 each Monday."
        ),
        max_length=100,
        required=False,
    )

    def clean_cron(self) -> str:
        fields, now = " ".join(self.cleaned_data["cron"].split()), timezone.now()
        if not fields:
            return ""
        try:
            struck_since(fields, now, now)
        except (ValueError, RuntimeError):  # Celery's word for a day that never comes, such as 31 February
            raise forms.ValidationError(
                _("Give five cron fields that name a day which exists, such as “0 6 1 * *”.")
            ) from None
        if len(parsed(fields).minute) > 1:
            raise forms.ValidationError(
                _("Give a single minute: this would issue several reports an hour, and all are kept.")
            )
        return fields

    def order(self, user: User) -> ReportRequest:
        return ReportRequest(
            language=self.cleaned_data["language"], asked_by=user.get_username(), **self.subject()
        )

    def subject(self) -> dict[str, Any]:
        raise NotImplementedError


class StatementForm(ReportForm):
    def __init__(self, data: Any, structure: Structure) -> None:
        super().__init__(data)
        self.structure = structure

    def subject(self) -> dict[str, Any]:
        return {"inventory_id": self.structure.inventory_id, "structure": self.structure}


class ProgrammeForm(ReportForm):
    sequence = forms.ChoiceField(
        label=_("Sequence"),
        choices=[("latest", _("The latest")), ("adopted", _("The adopted one that is in force"))],
    )
    field_order = ["sequence"]

    def __init__(self, data: Any, plan: Plan) -> None:
        super().__init__(data)
        self.plan = plan

    def subject(self) -> dict[str, Any]:
        return {
            "inventory_id": self.plan.inventory_id,
            "organisation_id": self.plan.organisation_id,
            "plan": self.plan,
            "adopted": self.cleaned_data["sequence"] == "adopted",
        }


class PortfolioForm(ReportForm):
    scope = forms.ChoiceField(label=_("Structures"))
    field_order = ["scope"]

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        self.fields["scope"].choices = _scopes(user)  # type: ignore[attr-defined]

    def subject(self) -> dict[str, Any]:
        inventory, _colon, organisation = self.cleaned_data["scope"].partition(":")
        return {
            "inventory_id": int(inventory),
            "organisation_id": int(organisation) if organisation else None,
        }


class StudyProgrammeForm(PortfolioForm, Terms):
    field_order = ["scope", "kind", "first", "budget"]

    def start_from(self, query: Any) -> None:
        """Offer the programme that its page showed."""
        if (terms := Terms.of_query(query)).is_valid():
            self.initial.update(terms.cleaned_data)
        scopes = (scope for scope, _label in self.fields["scope"].choices)  # type: ignore[attr-defined]
        self.initial["scope"] = next(
            (scope for scope in scopes if scope.partition(":")[0] == query.get("inventory")), None
        )

    def subject(self) -> dict[str, Any]:
        values = self.cleaned_data
        return super().subject() | {
            "studies_of": values["kind"],
            "first": values["first"],
            "budget": values["budget"],
        }


def _scopes(user: Any) -> list[tuple[str, str]]:
    """Each inventory that the user sees whole, and each organisation's part of one."""
    pairs = set(
        Structure.objects.visible_to(user).order_by().values_list("inventory", "organisation").distinct()
    )
    organisations = list(Organisation.objects.filter(pk__in={owner for _inventory, owner in pairs}))
    scopes = []
    for inventory in Inventory.objects.visible_to(user):
        if user.holds(Role.VIEWER, inventory.pk, None):
            scopes.append((str(inventory.pk), inventory.name))
        scopes += [
            (f"{inventory.pk}:{owner.pk}", f"{inventory} · {owner}")
            for owner in organisations
            if (inventory.pk, owner.pk) in pairs
        ]
    return scopes
