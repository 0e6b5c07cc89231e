"""Failure logs, and the tables of the units that they cover."""
