"""Each module registers its own models."""

from portfolio.assessments.admin import plans, screening

__all__ = ["plans", "screening"]
