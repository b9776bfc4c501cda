from portfolio.reports.pages.safety_file.frame import Route

SAFETY_FILE_PAGES: list[Route] = []
