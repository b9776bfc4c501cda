"""The forms of reviews, findings and the mode register. They only ask: the services decide and write."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.db.models import Model
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.models import FailureMode, Structure
from portfolio.inventory.models.failure import Loading
from portfolio.inventory.models.structures import Kind
from portfolio.measures.findings import suggested_code, suggested_name
from portfolio.measures.models import Measure
from portfolio.measures.models.findings import SETTLED
from portfolio.reports.pages.safety_file.overtaking import rest_on
from portfolio.safetyfile.mode_register import breakwater_modes
from portfolio.safetyfile.models import DocumentVersion, Finding, RegisteredMode, Review
from portfolio.safetyfile.models.reviews import Rating
from portfolio.safetyfile.ratings import MAX_COMPONENTS, Cell, Row

_SPARE_ROWS = 3


class _ColumnsForm(forms.Form):
    """A box for each named column, starting at the row's value."""

    columns: Sequence[str]

    def __init__(self, data: Any, row: Model) -> None:
        super().__init__(data, initial=forms.model_to_dict(row, self.columns))
        self.fields.update(forms.fields_for_model(type(row), list(self.columns)))
        for box in self.fields.values():
            if isinstance(box.widget, forms.Textarea):
                box.widget.attrs["rows"] = 4
        if row.pk:
            rest_on(self, row)

    def box(self, name: str) -> Any:
        return self.fields[name]


class ReviewForm(_ColumnsForm):
    columns = ("kind", "held_on", "team", "condition", "report", "summary")

    def __init__(self, data: Any, review: Review) -> None:
        super().__init__(data, review)
        self.initial["held_on"] = self.initial["held_on"] or timezone.localdate()
        self.box("held_on").widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
        versions = DocumentVersion.objects.filter(document__structure=review.structure_id)
        self.box("report").queryset = versions.select_related("document")
        self.box("report").help_text = _("Add it to the structure's documents first.")


class FindingForm(_ColumnsForm):
    columns = ("kind", "area", "priority", "estimated_cost", "description", "proposed_action")

    def __init__(self, data: Any, finding: Finding) -> None:
        super().__init__(data, finding)
        self.box("estimated_cost").label += f" ({finding.review.structure.inventory.currency})"


class ProposalForm(_ColumnsForm):
    columns = ("code", "name", "cost", "annual_cost", "life_years")

    def __init__(self, data: Any, finding: Finding) -> None:
        super().__init__(data, Measure(code=suggested_code(finding), name=suggested_name(finding)))
        cost = self.box("cost")
        cost.initial = self.initial["cost"] = finding.estimated_cost
        cost.label += f" ({finding.review.structure.inventory.currency})"
        if finding.estimated_cost is None:
            cost.help_text = _("The finding has no estimate. Write 0 only if it costs nothing.")


class TieForm(forms.Form):
    def __init__(self, data: Any, structure: Structure) -> None:
        super().__init__(data)
        pending = structure.measures.exclude(status__in=SETTLED)
        self.fields["measure"] = forms.ModelChoiceField(pending, label=_("Measure"))


class ModeForm(_ColumnsForm):
    columns = (
        "code",
        "name",
        "loading",
        "quantified",
        "breakwater_mode",
        "why_not_quantified",
        "description",
        "factors_for",
        "factors_against",
        "inspection_needs",
        "monitoring_needs",
    )

    def __init__(self, data: Any, mode: RegisteredMode) -> None:
        super().__init__(data, mode)
        self.box("quantified").queryset = FailureMode.objects.filter(dam=mode.structure_id)
        offered, coastal = ("", *breakwater_modes(mode.structure)), self.box("breakwater_mode")
        coastal.choices = [choice for choice in coastal.choices if choice[0] in offered]
        self.box("loading").choices = [("", "---------"), *loadings_of(mode.structure).items()]
        del self.fields["breakwater_mode" if mode.structure.kind == Kind.DAM else "quantified"]


def loadings_of(structure: Structure) -> dict[str, Any]:
    """The sea's flood is a storm."""
    labels = dict(Loading.choices)
    return labels if structure.kind == Kind.DAM else labels | {Loading.FLOOD.value: _("Storm")}


class RatingRowForm(forms.Form):
    key = forms.CharField(widget=forms.HiddenInput, required=False)  # the component as it was opened
    component = forms.CharField(label=_("Component"), max_length=200, required=False)

    def __init__(self, *args: Any, loadings: dict[str, Any], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["component"].widget.attrs["aria-label"] = _("Component")
        for loading, label in loadings.items():
            words = {"component": self.initial.get("component", _("New component")), "loading": label}
            self.fields[loading] = forms.ChoiceField(
                choices=[("", _("Not rated")), *Rating.choices],
                required=False,
                widget=forms.Select({"aria-label": "{component}, {loading}".format(**words)}),
            )
            noting = {"placeholder": _("Note"), "aria-label": _("Note on %(component)s, %(loading)s") % words}
            self.fields[f"{loading}_note"] = forms.CharField(
                max_length=500, required=False, widget=forms.TextInput(noting)
            )

    def cells(self) -> list[tuple[str, forms.BoundField, forms.BoundField]]:
        return [(loading, self[loading], self[f"{loading}_note"]) for loading in Loading.values]

    def row(self) -> Row | None:
        """None for one that is left empty."""
        given = self.cleaned_data | {"key": ""}
        if not any(given.values()):
            return None
        cells = {loading: Cell(given[loading], given[f"{loading}_note"]) for loading in Loading.values}
        return Row(given["component"], cells)


def rating_grid(data: Any, structure: Structure, rows: Sequence[Row]) -> Any:
    initial = [
        {"key": row.component, "component": row.component}
        | {loading: cell.rating for loading, cell in row.cells.items()}
        | {f"{loading}_note": cell.note for loading, cell in row.cells.items()}
        for row in rows
    ]
    grid = forms.formset_factory(RatingRowForm, extra=_SPARE_ROWS, max_num=MAX_COMPONENTS)
    # A spare row counts even if it matches what someone else has since put in its place.
    options = {"loadings": loadings_of(structure), "empty_permitted": False}
    return grid(data, initial=initial, form_kwargs=options)
