from portfolio.exchange.models.imports import Header, Import, Origin, Source
from portfolio.exchange.models.profiles import Profile
from portfolio.exchange.models.review import Reason, ReviewItem, Status
from portfolio.exchange.models.uploads import Stage, Upload

__all__ = [
    "Header",
    "Import",
    "Origin",
    "Profile",
    "Reason",
    "ReviewItem",
    "Source",
    "Stage",
    "Status",
    "Upload",
]
