from portfolio.inventory.models.access import Grant, User
from portfolio.inventory.models.failure import ConsequenceCurve, FailureMode, FailureStep
from portfolio.inventory.models.flood_rules import FloodRule
from portfolio.inventory.models.loadings import Earthquake, Flood, PoolLevel, Season
from portfolio.inventory.models.queue import Mark, StaleMark
from portfolio.inventory.models.registers import Guideline, Inventory, Organisation
from portfolio.inventory.models.reservoir import Outlet, StoragePoint
from portfolio.inventory.models.series import Record
from portfolio.inventory.models.structures import CoastalWork, Dam, Structure

__all__ = [
    "CoastalWork",
    "ConsequenceCurve",
    "Dam",
    "Earthquake",
    "FailureMode",
    "FailureStep",
    "Flood",
    "FloodRule",
    "Grant",
    "Guideline",
    "Inventory",
    "Mark",
    "Organisation",
    "Outlet",
    "PoolLevel",
    "Record",
    "Season",
    "StaleMark",
    "StoragePoint",
    "Structure",
    "User",
]
