"""The colours and signs that every output shares."""

from typing import NamedTuple

from railrisk.report.charts import Tone

INK = "#1c2733"
SOFT_INK = "#5a6775"
ACCENT = "#1f4e79"
RULE = "#d3d9e0"
PANEL = "#eef2f6"


class Look(NamedTuple):
    """`sign` and `marker` say what the colour says, for those who cannot see it."""

    line: str
    ink: str
    fill: str
    sign: str
    marker: str


TONES: dict[Tone, Look] = {
    "neutral": Look("#2f6aa3", ACCENT, "#e3edf7", "", "o"),
    "muted": Look("#97a3b0", SOFT_INK, "#f1f3f5", "", "."),
    "good": Look("#2e8b57", "#1d6b3c", "#dcefdf", "✓", "s"),
    "warning": Look("#d98a00", "#7d5000", "#fdefc6", "◆", "D"),
    "danger": Look("#c0362c", "#a1231a", "#f8d7d3", "▲", "^"),
}
