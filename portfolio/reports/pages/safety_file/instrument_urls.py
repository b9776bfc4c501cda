from portfolio.reports.pages.safety_file import instrument, instruments, notices
from portfolio.reports.pages.safety_file.frame import Route

INSTRUMENT_PAGES: list[Route] = [
    ("structures/<int:pk>/instruments/", instruments.instruments_tab, "instruments"),
    ("structures/<int:pk>/instruments/add/", instruments.add_page, "instrument-add"),
    ("structures/<int:pk>/instruments/import/", instruments.import_page, "readings-import"),
    ("structures/<int:pk>/notices/", notices.notices_page, "structure-notices"),
    ("instruments/<int:pk>/", instrument.instrument_page, "instrument"),
    ("instruments/<int:pk>/change/", instruments.change_page, "instrument-change"),
    ("instruments/<int:pk>/acknowledge/", instrument.acknowledge, "notices-acknowledge"),
    ("instruments/<int:pk>/readings/add/", instrument.add_reading, "reading-add"),
    ("instruments/<int:pk>/readings.csv", instrument.download, "readings-download"),
    ("readings/<int:pk>/set-aside/", instrument.set_aside_page, "reading-set-aside"),
    ("notices/", notices.notices_page, "notices"),
]
