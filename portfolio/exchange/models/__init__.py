from portfolio.exchange.models.exports import ExportRecord, ExportShare
from portfolio.exchange.models.imports import Header, Import, Origin, Source
from portfolio.exchange.models.mergers import Merger
from portfolio.exchange.models.profiles import Profile
from portfolio.exchange.models.review import Reason, ReviewItem, Status
from portfolio.exchange.models.uploads import Stage, Upload

__all__ = [
    "ExportRecord",
    "ExportShare",
    "Header",
    "Import",
    "Merger",
    "Origin",
    "Profile",
    "Reason",
    "ReviewItem",
    "Source",
    "Stage",
    "Status",
    "Upload",
]
