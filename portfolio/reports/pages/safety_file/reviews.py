"""A structure's inspections and safety reviews, and the engineering assessment table of each."""

from typing import Any

from django import forms
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from portfolio.inventory.errors import Refusal
from portfolio.inventory.merging import token_of
from portfolio.inventory.scoping import Role
from portfolio.measures.findings import with_measures
from portfolio.reports.pages.safety_file.finding_list import open_costs
from portfolio.reports.pages.safety_file.form_page import form_page
from portfolio.reports.pages.safety_file.frame import Route, structure_for, tab_page
from portfolio.reports.pages.safety_file.overtaking import merged
from portfolio.reports.pages.safety_file.review_forms import ReviewForm, loadings_of, rating_grid
from portfolio.reports.pages.shared import page, sent
from portfolio.safetyfile import ratings, reviews
from portfolio.safetyfile.models import Finding, Review


def review_for(request: Any, pk: int, role: Role = Role.VIEWER) -> Review:
    review: Review = get_object_or_404(Review.objects.visible_to(request.user), pk=pk)
    review.structure = structure_for(request, review.structure_id, role)
    return review


def inspections_tab(request: Any, pk: int) -> HttpResponse:
    structure = structure_for(request, pk)
    still_open = Finding.objects.filter(review__structure=structure, closed_on=None)
    counted = structure.reviews.select_related("report__document").annotate(
        found=Count("findings"), still_open=Count("findings", filter=Q(findings__closed_on=None))
    )
    context = {
        "reviews": counted.order_by("-held_on", "-pk"),
        "findings": with_measures(still_open),
        "costs": open_costs(still_open),
    }
    return tab_page(request, structure, "inspections", "reports/safety_file/inspections.html", context)


def inspection_page(request: Any, pk: int) -> HttpResponse:
    review = review_for(request, pk)
    context = {"review": review, "findings": with_measures(review.findings.all()), **_table(review)}
    return tab_page(request, review.structure, "inspections", "reports/safety_file/inspection.html", context)


def _table(review: Review) -> dict[str, Any]:
    table, loadings = ratings.table_of(review), loadings_of(review.structure)
    previous = ratings.previous_review(review) if table else None
    shifts = ratings.shifts(ratings.table_of(previous), table) if previous else []
    shifted = {(shift.component, shift.loading): shift for shift in shifts}
    return {
        "loadings": loadings.values(),
        "previous": previous,
        "shifts": [(shift, loadings[shift.loading]) for shift in shifts],
        "table": [
            (row.component, [(row.cell(key), shifted.get((row.component, key))) for key in loadings])
            for row in table
        ],
        "not_rated": sum(not row.cell(key).rating for row in table for key in loadings),
    }


def add_page(request: Any, pk: int) -> HttpResponse:
    structure = structure_for(request, pk, Role.ENGINEER)
    title = _("Add an inspection or safety review")
    return _review_form(request, Review(structure=structure), title, reverse("inspections", args=[pk]))


def edit_page(request: Any, pk: int) -> HttpResponse:
    review = review_for(request, pk, Role.ENGINEER)
    return _review_form(request, review, _("Edit: %(name)s") % {"name": review}, review.get_absolute_url())


def _review_form(request: Any, review: Review, title: str, back: str) -> HttpResponse:
    def save(**values: Any) -> str:
        stored = review if review.pk else None
        saved = reviews.save_review(structure=review.structure, user=request.user, review=stored, **values)
        return saved.get_absolute_url()

    form = ReviewForm(sent(request), review)
    return form_page(request, form, save, title=title, structure=review.structure, back=back)


def delete_page(request: Any, pk: int) -> HttpResponse:
    review = review_for(request, pk, Role.ENGINEER)

    def delete() -> str:
        reviews.delete_review(review=review, user=request.user)
        return reverse("inspections", args=[review.structure_id])

    notes = (
        _("Only one with no findings and no ratings can be deleted. Its report stays among the documents."),
        _("If it gave the structure's condition or last inspection, the earlier one comes back."),
    )
    return form_page(
        request,
        forms.Form(sent(request)),
        delete,
        title=_("Delete: %(name)s") % {"name": review},
        structure=review.structure,
        note=" ".join(notes),
        button=_("Delete"),
        back=review.get_absolute_url(),
    )


def grid_page(request: Any, pk: int) -> HttpResponse:
    review = review_for(request, pk, Role.ENGINEER)
    digest, stored = ratings.table_digest(review), ratings.starting_table(review)
    grid = rating_grid(None, review.structure, stored)
    seen, refusal = token_of(forms.Form(), [grid]), ""
    if request.method == "POST":
        merge = merged(request, forms.Form(), grid)
        grid = rating_grid(merge.data if merge else request.POST, review.structure, stored)
        if merge and merge.clashes:
            refusal = merge.refusal
            merge.ask(forms.Form(), [grid])
        elif grid.is_valid():
            rows = [row for form in grid if (row := form.row())]
            try:
                ratings.rate_components(review=review, user=request.user, rows=rows, seen=digest)
                return redirect(review.get_absolute_url() + "#assessment")
            except Refusal as error:
                refusal = str(error)
    previous = ratings.previous_review(review)
    before = {row.key: row for row in ratings.table_of(previous)} if previous else {}

    def cells(form: Any) -> list[Any]:
        row = ratings.Row(form["component"].value() or "")
        return [(*boxes, before.get(row.key, row).cell(loading)) for loading, *boxes in form.cells()]

    context = {
        "title": _("Engineering assessment: %(name)s") % {"name": review},
        "review": review,
        "previous": previous,
        "loadings": loadings_of(review.structure).values(),
        "grid": grid,
        "rows": [(form, cells(form)) for form in grid],
        "refusal": refusal,
        "seen": seen,
    }
    return page(request, "reports/safety_file/rating_grid.html", context)


REVIEW_PAGES: list[Route] = [
    ("structures/<int:pk>/inspections/", inspections_tab, "inspections"),
    ("structures/<int:pk>/inspections/add/", add_page, "inspection-add"),
    ("inspections/<int:pk>/", inspection_page, "inspection"),
    ("inspections/<int:pk>/edit/", edit_page, "inspection-edit"),
    ("inspections/<int:pk>/delete/", delete_page, "inspection-delete"),
    ("inspections/<int:pk>/assessment/", grid_page, "inspection-assessment"),
]
