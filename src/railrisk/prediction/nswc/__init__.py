"""NSWC-11 (May 2011), the US Navy's models of mechanical parts: a module for each chapter."""
