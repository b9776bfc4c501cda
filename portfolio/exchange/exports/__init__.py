"""Structures and their current results, as files for spreadsheets and GIS."""

from portfolio.exchange.exports.columns import COLUMNS, INPUT_COLUMNS, OUTPUT_COLUMNS
from portfolio.exchange.exports.files import FORMATS, export_file, export_structures

__all__ = ["COLUMNS", "FORMATS", "INPUT_COLUMNS", "OUTPUT_COLUMNS", "export_file", "export_structures"]
