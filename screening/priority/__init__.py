"""An order of attention for every structure of a register. Points are not probabilities.

A `Scheme` is data. `scoring.score` applies one to a table, and is the only part that loads pandas.
"""

from screening.priority.outcomes import Line, Outcome, Points, Priority
from screening.priority.peers import PeerFit, Peers, fit_peers
from screening.priority.scheme import BUILT_IN, Scheme, built_in_text, parse_scheme
from screening.priority.values import Field

# Raise this whenever the same scheme and values would give a different priority.
METHOD_VERSION = "1"

__all__ = [
    "BUILT_IN",
    "METHOD_VERSION",
    "Field",
    "Line",
    "Outcome",
    "PeerFit",
    "Peers",
    "Points",
    "Priority",
    "Scheme",
    "built_in_text",
    "fit_peers",
    "parse_scheme",
]
