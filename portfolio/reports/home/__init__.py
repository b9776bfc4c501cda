"""The overview that follows signing in."""

from portfolio.reports.home.overview import add_overview

__all__ = ["add_overview"]
