"""Profiles: data that says how a register's columns become our fields. docs/importing.md has the format."""

from portfolio.exchange.profiles.detection import detect_profile
from portfolio.exchange.profiles.document import ProfileDocument
from portfolio.exchange.profiles.library import ProfileError, built_in_profiles, load_profile, parse_profile
from portfolio.exchange.profiles.suggestions import suggest_codes, suggest_profile
from portfolio.exchange.profiles.targets import TARGETS, Target

__all__ = [
    "TARGETS",
    "ProfileDocument",
    "ProfileError",
    "Target",
    "built_in_profiles",
    "detect_profile",
    "load_profile",
    "parse_profile",
    "suggest_codes",
    "suggest_profile",
]
