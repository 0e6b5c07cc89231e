"""The report's chapter on how programmes were judged, with every input that was used."""

from collections import Counter
from collections.abc import Iterator

from railrisk.analyses.maintenance.compute import MaintenanceResult
from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.analyses.maintenance.report_programmes import Columns
from railrisk.analyses.maintenance.report_words import cash, cash_column
from railrisk.model.formatting import count, number
from railrisk.model.life import Life
from railrisk.model.quantities import KM_PER_MILE, Basis, Profile, Span
from railrisk.report.document import Block, Bullets, Column, Paragraph, Section, Table, filled_table


def method_section(result: MaintenanceResult) -> Section:
    setting = result.setting
    blocks: list[Block] = (
        [Paragraph(setting.section.note, "warning")] if setting.section.note else []
    )
    blocks += [Bullets([*_rates(setting), *_models(setting)]), _input_table(setting)]
    return Section("Maintenance model and inputs", blocks)


def _rates(setting: MaintenanceModel) -> Iterator[str]:
    for observed in (True, False):
        sources = Counter(
            setting.source(p) for p in setting.positions if setting.observed(p) is observed
        )
        which = ", ".join(f"{source}: {n:,}" for source, n in sources.items())
        opening = f"The rates of {count(sources.total(), 'mode')} ({which}) are taken as"
        if sources and observed:
            yield (
                f"{opening} observed under '{setting.current.name}'. They are the failures that it "
                "missed, so each is divided by the share missed to recover the rate of defects."
            )
        elif sources:
            yield f"{opening} the rates with no maintenance, which are those of defects."


def _models(setting: MaintenanceModel) -> Iterator[str]:
    modes = setting.modes
    if any(mode.delay_time and not mode.hidden for mode in modes):
        yield (
            "Inspection and monitoring follow the delay-time model. Defects arrive evenly and fail "
            "after an exponential delay of mean μ; a check every T finds each with chance r. With "
            "q = exp(−T/μ) the share caught is r·(μ/T)·(1 − q)/(1 − (1 − r)·q)."
        )
    if any(mode.hidden for mode in modes):
        yield (
            "A hidden failure stays until a task or a demand reveals it. With a perfect test every "
            "T and no demands, its mean unavailability is 1 − (1 − exp(−λT))/(λT)."
        )
    if any(mode.wear for mode in modes):
        yield (
            "Restoration and replacement make a part as good as new. Renewed at age T or on "
            "failure, it fails at (1 − R(T))/∫R; with minimal repair in between, at H(T)/T."
        )
    yield (
        "All intervals count from the same day, so tasks on a nested grid fall due together, and "
        "their joint effect is worked out on that timetable. Each check is a fresh chance."
    )
    yield (
        "Figures are long-run means, not discounted. Availability is the share of the calendar "
        "year that these tasks and repairs leave free, each counted on its own."
    )
    if setting.delay_cost is not None:
        yield f"A minute of delay costs {cash(setting, setting.delay_cost)}."
    if setting.section.downtime_cost is not None:
        yield f"An hour out of service costs {cash(setting, setting.section.downtime_cost)}."


def _input_table(setting: MaintenanceModel) -> Table:
    positions, profile = setting.positions, setting.study.profile
    inputs, modes = [setting.inputs(p) for p in positions], setting.modes
    columns: Columns = [
        (Column("ID", "label"), [setting.study.modes[p].id for p in positions]),
        (Column("Source", "label"), list(map(setting.source, positions))),
        (Column("Rate given", "number", 3), [mode.rate for mode in setting.given]),
        (Column("With no tasks", "number", 3), [mode.rate for mode in modes]),
        (Column("Delay time", "label"), [_length(own.delay_time, profile) for own in inputs]),
        (Column("Life"), [_life(mode.wear.life) if mode.wear else "" for mode in modes]),
        (Column("Hidden", "label"), ["yes" if mode.hidden else "" for mode in modes]),
        (
            Column("Demands", "number", 3),
            [mode.demands if mode.hidden and mode.demands else None for mode in modes],
        ),
        (Column("Delay (min)", "number"), list(map(setting.delay_minutes, positions))),
        (Column("Repair (h)", "number"), list(map(setting.repair_time, positions))),
        (cash_column(setting, "A failure"), list(map(setting.failure_cost, positions))),
        (cash_column(setting, "A defect"), [mode.defect_cost or None for mode in modes]),
    ]
    caption = (
        "Rates are per train-year, and demands per piece and year. Costs include the price of "
        "delay and downtime."
    )
    return filled_table("Inputs of each mode", columns, caption)


def _life(life: Life) -> str:
    shape, scale = number(life.shape, 3), number(life.scale, 3)
    return f"{life.distribution.capitalize()} {shape}, {scale} years"


def _length(span: Span | None, profile: Profile) -> str:
    if span is None or not span.amount:
        return "" if span is None else "sudden"
    if span.basis is Basis.KM:
        unit = profile.distance_unit
        return f"{number(span.amount / (KM_PER_MILE if unit == 'mi' else 1))} {unit}"
    if span.basis is Basis.YEAR and span.amount < 1:
        return count(round(span.amount * 365, 2), "day")
    return span.short
