"""Leaving findings out of a view, or only out of what follows its summary."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from railrisk.model.findings import Finding
from railrisk.report.document import Paragraph, Section
from railrisk.report.view import View


def ignoring(view: View, rules: Sequence[str]) -> View:
    """For a view without a study, which would do this itself. The report names the rules."""
    if view.study or not rules:
        return view

    def sections() -> list[Section]:
        first, *others = view.sections()
        notice = Paragraph(f"Rules switched off: {', '.join(rules)}.", "warning")
        return [Section(first.title, [*first.blocks, notice]), *others]

    kept = [finding for finding in view.findings if finding.rule not in rules]
    return replace(view, findings=kept, sections=sections)


def without_repeats(view: View, told: Callable[[Finding], bool]) -> View:
    """What the summary has `told` is not printed again under it. The report still lists it."""
    kept = [finding for finding in view.findings if not told(finding)]
    return replace(view, findings=kept, report_findings=lambda: list(filter(told, view.findings)))
