"""The table of causes, which the summary and the chapters share."""

from collections.abc import Sequence

from railrisk.analyses.fleet.compute import FleetResult, Tally
from railrisk.model.formatting import percent
from railrisk.report.document import Column, Table, Value, filled_table
from railrisk.report.render.text import cut


def money_column(title: str, currency: str) -> Column:
    return Column(f"{title} ({currency})" if currency else title, "money")


def cause_table(
    result: FleetResult, causes: Sequence[Tally], title: str = "Causes", *, full: bool = True
) -> Table:
    events = result.events or 1
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Cause"), [cause.name if full else cut(cause.name, 60) for cause in causes]),
        (Column("Failures", "number"), [cause.events for cause in causes]),
        (Column("Share", "percent", 3), [cause.events / events for cause in causes]),
        (Column("Delay (min)", "number"), [cause.delay_minutes for cause in causes]),
        (money_column("Cost", result.currency), [cause.cost for cause in causes]),
    ]
    if full:
        penalties = [result.penalty(cause.delay_minutes) for cause in causes]
        columns.insert(4, (money_column("Penalty", result.currency), penalties))
        for basis in list(result.service.exposures)[:1]:
            means = [result.mean_between(basis, cause.events) for cause in causes]
            level, unit = percent(result.confidence), result.measure(basis).name
            titles = (f"{unit.capitalize()} between failures", f"{level} lower", f"{level} upper")
            columns += [
                (Column(name, "number"), [mean[at] if mean else None for mean in means])
                for at, name in enumerate(titles)
            ]
        columns.append((Column("First row", "label"), [cause.first_row for cause in causes]))
    return filled_table(title, columns)
