from collections.abc import Callable

from django.http.response import HttpResponseBase

from portfolio.reports.home import map_data, pages

# No address ends in .svg, which would let a browser keep the chart.
HOME_PAGES: list[tuple[str, Callable[..., HttpResponseBase], str]] = [
    ("overview/list/", pages.list_page, "overview-list"),
    ("overview/over-time/", pages.timeline_page, "overview-timeline"),
    ("overview/over-time/chart/", pages.total_risk_image, "overview-timeline-chart"),
    ("overview/f-n/", pages.fn_image, "overview-fn-chart"),
    ("overview/priority/", pages.priority_image, "overview-priority-chart"),
    ("overview/map/", map_data.map_data, "overview-map"),
]
