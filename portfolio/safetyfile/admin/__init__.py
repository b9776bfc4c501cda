"""Each module registers its own models."""

from portfolio.safetyfile.admin import citations, documents

__all__ = ["citations", "documents"]
