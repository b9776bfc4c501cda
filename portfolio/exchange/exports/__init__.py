"""Structures, their current results and their history, as files for spreadsheets and GIS."""

from portfolio.exchange.exports.columns import COLUMNS, INPUT_COLUMNS, OUTPUT_COLUMNS
from portfolio.exchange.exports.files import export_file, export_structures
from portfolio.exchange.exports.formats import FORMATS

__all__ = ["COLUMNS", "FORMATS", "INPUT_COLUMNS", "OUTPUT_COLUMNS", "export_file", "export_structures"]
