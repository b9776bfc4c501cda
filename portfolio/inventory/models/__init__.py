from portfolio.inventory.models.access import Grant, User
from portfolio.inventory.models.answers import Confirmation, Exclusion
from portfolio.inventory.models.coastal_sections import Section
from portfolio.inventory.models.coastal_shared import Port, Sector, WaveClimate
from portfolio.inventory.models.consequences import ConsequenceCurve, Factor, ModeCurve
from portfolio.inventory.models.downstream import Category, Downstream, Receptor, ReceptorSeason
from portfolio.inventory.models.failure import Expert, FailureMode, FailureStep, SlidingSection
from portfolio.inventory.models.fault_trees import Fault, GateInput, LogicGate
from portfolio.inventory.models.flood_rules import FloodRule
from portfolio.inventory.models.loadings import Earthquake, Flood, PoolLevel, Season
from portfolio.inventory.models.queue import Mark, StaleMark
from portfolio.inventory.models.registers import Guideline, Inventory, Organisation
from portfolio.inventory.models.reservoir import Outlet, StoragePoint
from portfolio.inventory.models.series import Record
from portfolio.inventory.models.structures import CoastalWork, Dam, Structure
from portfolio.inventory.models.submissions import Submission
from portfolio.inventory.models.turns import Turn

__all__ = [
    "Category",
    "CoastalWork",
    "Confirmation",
    "ConsequenceCurve",
    "Dam",
    "Downstream",
    "Earthquake",
    "Exclusion",
    "Expert",
    "Factor",
    "FailureMode",
    "FailureStep",
    "Fault",
    "Flood",
    "FloodRule",
    "GateInput",
    "Grant",
    "Guideline",
    "Inventory",
    "LogicGate",
    "Mark",
    "ModeCurve",
    "Organisation",
    "Outlet",
    "PoolLevel",
    "Port",
    "Receptor",
    "ReceptorSeason",
    "Record",
    "Season",
    "Section",
    "Sector",
    "SlidingSection",
    "StaleMark",
    "StoragePoint",
    "Structure",
    "Submission",
    "Turn",
    "User",
    "WaveClimate",
]
