"""Study to rows: the inverse of `portfolio.assessments.studies`."""

from portfolio.exchange.studies.store import store_studies, store_study
from portfolio.exchange.studies.stored import Stored

__all__ = ["Stored", "store_studies", "store_study"]
