from portfolio.measures.admin import measures, planned_outlets, scenarios

__all__ = ["measures", "planned_outlets", "scenarios"]
