"""Fuzzy and multi-criteria ranking."""
