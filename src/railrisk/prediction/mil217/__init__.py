"""MIL-HDBK-217F: small motors and fans, and the parts count of electronics."""

from railrisk.prediction.models import load_tables

TABLES = load_tables(__name__)
