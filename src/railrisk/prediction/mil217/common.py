"""The handbook's tables."""

from railrisk.prediction.handbook import load_tables

TABLES = load_tables("railrisk.prediction.mil217")
