"""Time series: reading and storing records, and turning them into a structure's loadings. See docs/series.md."""

from portfolio.exchange.series.berms import BermChoices, BermProposal, propose_berms
from portfolio.exchange.series.climates import ClimateChoices, ClimateProposal, propose_climate
from portfolio.exchange.series.coastal_services import Destination, save_climate, save_limits
from portfolio.exchange.series.floods import FITS, LEAVE_OUT, FloodChoices, FloodProposal, propose_floods
from portfolio.exchange.series.options import Question, ReadOptions
from portfolio.exchange.series.pasted import read_points
from portfolio.exchange.series.periods import parse_periods, parse_seasons
from portfolio.exchange.series.pool import PoolChoices, PoolProposal, propose_pool_levels
from portfolio.exchange.series.readings import read_series
from portfolio.exchange.series.services import apply_floods, apply_pool_levels, remove_record, store_record

__all__ = [
    "FITS",
    "LEAVE_OUT",
    "BermChoices",
    "BermProposal",
    "ClimateChoices",
    "ClimateProposal",
    "Destination",
    "FloodChoices",
    "FloodProposal",
    "PoolChoices",
    "PoolProposal",
    "Question",
    "ReadOptions",
    "apply_floods",
    "apply_pool_levels",
    "parse_periods",
    "parse_seasons",
    "propose_berms",
    "propose_climate",
    "propose_floods",
    "propose_pool_levels",
    "read_points",
    "read_series",
    "remove_record",
    "save_climate",
    "save_limits",
    "store_record",
]
