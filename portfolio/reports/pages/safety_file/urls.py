from portfolio.reports.pages.safety_file import completeness, digest, requirements
from portfolio.reports.pages.safety_file.documents import DOCUMENT_PAGES
from portfolio.reports.pages.safety_file.findings import FINDING_PAGES
from portfolio.reports.pages.safety_file.frame import Route
from portfolio.reports.pages.safety_file.handover import HANDOVER_PAGES
from portfolio.reports.pages.safety_file.instrument_urls import INSTRUMENT_PAGES
from portfolio.reports.pages.safety_file.mode_register import MODE_REGISTER_PAGES
from portfolio.reports.pages.safety_file.reviews import REVIEW_PAGES
from portfolio.reports.pages.safety_file.search import SEARCH_PAGES
from portfolio.reports.pages.safety_file.sources import SOURCE_PAGES

SAFETY_FILE_PAGES: list[Route] = [
    *DOCUMENT_PAGES,
    *SOURCE_PAGES,
    *INSTRUMENT_PAGES,
    *SEARCH_PAGES,
    *HANDOVER_PAGES,
    *REVIEW_PAGES,
    *FINDING_PAGES,
    *MODE_REGISTER_PAGES,
    ("completeness/", completeness.completeness_page, "completeness"),
    ("completeness/sheet/", completeness.completeness_sheet, "completeness-sheet"),
    ("inventories/<int:pk>/requirements/", requirements.requirements_page, "requirements"),
    ("digest/", digest.digest_page, "digest"),
]
