"""Results as columns and filters of the lists of dams and of coastal works."""

from portfolio.inventory.extensions import coastal_admin, dam_admin
from portfolio.reports.in_service_filter import InServiceFilter
from portfolio.reports.lists import columns
from portfolio.reports.lists.filters import FILTERS
from portfolio.reports.lists.rows import with_columns

for extended in (dam_admin, coastal_admin):
    extended.annotations.append(with_columns)
    extended.first_column = columns.tickable_code
    extended.filters += [*FILTERS, InServiceFilter]

# Addresses sort by a column's number, so new columns go last.
dam_admin.columns += [
    columns.hazard,
    columns.verdict,
    columns.failure_probability,
    columns.lives,
    columns.screening,
    columns.estimate,
    columns.money,
]
dam_admin.note_templates += ["reports/_screening_caveat.html", "reports/lists/_tools.html"]

coastal_admin.columns += [
    columns.hazard,
    columns.verdict,
    columns.simulated_probability,
    columns.level_one,
    columns.money,
]
coastal_admin.note_templates += ["reports/_level_one_caveat.html", "reports/lists/_tools.html"]
