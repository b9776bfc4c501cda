"""A structure's whole safety file as one zip, for an audit or a handover."""

from portfolio.exchange.handover.archive import Handover

__all__ = ["Handover"]
