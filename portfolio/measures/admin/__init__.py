from portfolio.measures.admin import measures, scenarios

__all__ = ["measures", "scenarios"]
