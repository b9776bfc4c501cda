from portfolio.reports.pages.safety_file.documents import DOCUMENT_PAGES
from portfolio.reports.pages.safety_file.frame import Route

SAFETY_FILE_PAGES: list[Route] = [
    *DOCUMENT_PAGES,
]
