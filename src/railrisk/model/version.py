"""The version of railrisk, which every report states."""

VERSION = "0.1.0"
