"""Results as columns and filters of the lists of dams and of coastal works."""

from django.contrib import admin

from portfolio.inventory.admin.coastal_works import CoastalWorkAdmin
from portfolio.inventory.admin.structures import DamAdmin
from portfolio.inventory.extensions import coastal_admin, dam_admin
from portfolio.inventory.models import CoastalWork, Dam
from portfolio.reports.in_service_filter import InServiceFilter
from portfolio.reports.lists import columns
from portfolio.reports.lists.filters import FILTERS
from portfolio.reports.lists.ranked import RankedAdmin
from portfolio.reports.lists.rows import with_columns

for extended in (dam_admin, coastal_admin):
    extended.annotations.append(with_columns)
    extended.first_column = columns.tickable_code
    extended.filters += [*FILTERS, InServiceFilter]
    extended.note_templates.append("reports/lists/_priority_caveat.html")

# Addresses sort by a column's number, so new columns go last. `RankedChangeList` says where they are shown.
dam_admin.columns += [
    columns.hazard,
    columns.verdict,
    columns.failure_probability,
    columns.lives,
    columns.screening,
    columns.estimate,
    columns.money,
    columns.priority,
    columns.rank,
    columns.condition,
]
dam_admin.note_templates += ["reports/_screening_caveat.html", "reports/lists/_tools.html"]

coastal_admin.columns += [
    columns.hazard,
    columns.verdict,
    columns.simulated_probability,
    columns.level_one,
    columns.money,
    columns.priority,
    columns.rank,
    columns.condition,
]
coastal_admin.note_templates += ["reports/_level_one_caveat.html", "reports/lists/_tools.html"]

admin.site.unregister([Dam, CoastalWork])


@admin.register(Dam)
class RankedDamAdmin(RankedAdmin, DamAdmin):
    pass


@admin.register(CoastalWork)
class RankedCoastalWorkAdmin(RankedAdmin, CoastalWorkAdmin):
    pass
