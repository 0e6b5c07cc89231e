"""Worksheets and tables as files to work on: xlsx and csv."""
