"""The workbench: a local page in front of the same analyses. It does no mathematics."""
