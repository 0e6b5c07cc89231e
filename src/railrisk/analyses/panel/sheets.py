"""The two worksheets that a panel gives: the agreed one, and the form for the next round."""

import re
from collections.abc import Iterator, Sequence

from railrisk.analyses.fmeca.stability import SPREAD_HEADER, W_HEADER, format_spread
from railrisk.analyses.panel.compute import (
    CARRIED,
    EFFECTS,
    NAMING,
    SETTLED_IQR,
    PanelMode,
    Round,
    Tally,
)
from railrisk.model.advice import Advice, SetOption
from railrisk.model.findings import Finding
from railrisk.model.quantities import Span
from railrisk.model.rates import USUAL_UNITS, Rate
from railrisk.model.scales import Factor, Scale
from railrisk.report.document import Column, Table, Value
from railrisk.worksheet import FIELDS
from railrisk.worksheet.fields import written

_ANONYMOUS_FROM = 3  # answers
_Filled = tuple[Column, Sequence[Value]]


def _table(title: str, columns: Sequence[_Filled]) -> Table:
    rows = list(zip(*(values for _, values in columns), strict=True))
    return Table(title, [column for column, _ in columns], rows)


def _typed(name: str, value: str | float | Rate | Span | None) -> Value:
    if isinstance(value, Rate):
        size, unit = USUAL_UNITS[value.basis]
        return f"{value.value * size:.12g} {unit}"
    return written(name, value) if isinstance(value, Span | bool) else value


def _ids(round_: Round) -> list[_Filled]:
    """Modes that had no ID get none, so that every round still matches them by their wording."""
    ids = [each.mode.id if each.mode.stated_id else None for each in round_.modes]
    return [(Column("ID", "label"), ids)] if any(ids) else []


def _field(round_: Round, name: str) -> list[_Filled]:
    values = [_typed(name, getattr(each.mode, name)) for each in round_.modes]
    kind = "number" if any(isinstance(value, float) for value in values) else "text"
    filled = any(value not in (None, "") for value in values)
    return [(Column(FIELDS[name], kind, 6), values)] if filled else []  # type: ignore[arg-type]


def _scales(round_: Round) -> list[tuple[Factor, Scale]]:
    return [(f, scale) for f, scale in zip(round_.factors, round_.scales, strict=False) if scale]


def _is_labelled(scale: Scale) -> bool:
    return any(scale.label(rating) != str(rating) for rating in range(1, scale.top + 1))


def agreed_sheet(round_: Round) -> tuple[Table, list[Finding]]:
    """Ratings are numbers with 1 as the least, so that `analyze` reads them without options."""
    described = (*NAMING, *EFFECTS)
    columns = [*_ids(round_), *(c for name in described for c in _field(round_, name))]
    for factor, scale in _scales(round_):
        ratings = [getattr(each.mode, factor) for each in round_.modes]
        columns.append((Column(f"{FIELDS[factor]} (1-{scale.top})", "number"), ratings))
    columns += [c for name in CARRIED if name not in described for c in _field(round_, name)]
    spreads = [
        format_spread([t.shares if t and t.has_several else () for t in each.tallies])
        for each in round_.modes
    ]
    w = round_.w()
    columns += [(Column(SPREAD_HEADER), spreads), (Column(W_HEADER, "number"), [w] * len(spreads))]

    findings = []
    tops = ",".join(f"{factor[0].upper()}={scale.top}" for factor, scale in _scales(round_))
    if any(_is_labelled(scale) or not 3 <= scale.top <= 10 for _, scale in _scales(round_)):
        message = "The agreed worksheet has its ratings as numbers, from 1 for the least."
        fix = Advice("Analyse it with ", SetOption("scale", tops), ".")
        findings.append(Finding("panel-ratings-numbered", "warning", message, fix))
    return _table("Agreed ratings", columns), findings


def _shared_text(each: PanelMode, name: str) -> str:
    """One expert's own words could be recognised."""
    text: str = getattr(each.mode, name)
    return text if sum(getattr(row, name) == text for row in each.rows.values()) > 1 else ""


def _feedback_text(tally: Tally | None, scale: Scale) -> str:
    """Under three answers, any spread would show the answers themselves."""
    if tally is None:
        return "no answers"
    opinion = tally.opinion
    agreed = f"median {scale.label(opinion.agreed)}"
    if tally.answers < _ANONYMOUS_FROM:
        return f"{agreed}; few answers"
    if opinion.lowest == opinion.highest:
        return f"{agreed}; all agree"
    low, high = int(opinion.lower_quartile), int(opinion.upper_quartile + 0.5)
    between = f"{scale.label(low)} to {scale.label(high)}" if low < high else scale.label(low)
    return f"{agreed}; middle half {between}"


def feedback_sheet(round_: Round) -> tuple[Table, list[Finding]]:
    """The same for everyone: the panel's figures, and empty columns for the next answers."""
    columns = [*_ids(round_), *(c for name in NAMING for c in _field(round_, name))]
    for name in EFFECTS:
        texts = [_shared_text(each, name) for each in round_.modes]
        if any(texts):
            columns.append((Column(FIELDS[name]), texts))
    wording = [value for _, values in columns for value in values if isinstance(value, str)]
    for at, (factor, scale) in enumerate(_scales(round_)):
        said = [_feedback_text(each.tallies[at], scale) for each in round_.modes]
        columns.append((Column(f"Panel said ({factor[0].upper()})"), said))
    unsettled = [
        ", ".join(
            factor
            for factor, tally in zip(round_.factors, each.tallies, strict=True)
            if not (tally and tally.has_several) or tally.opinion.iqr > SETTLED_IQR
        )
        for each in round_.modes
    ]
    columns.append((Column("Think again about"), unsettled))
    blank = [None] * len(unsettled)
    for factor, scale in _scales(round_):
        ends = "" if _is_labelled(scale) else f" (1-{scale.top})"
        columns.append((Column(FIELDS[factor] + ends, "number"), blank))
    return _table("Next round", columns), list(_anonymity_findings(round_, wording))


def _anonymity_findings(round_: Round, texts: Sequence[str]) -> Iterator[Finding]:
    """What could still identify an expert in a feedback sheet that holds these texts."""
    experts, rule = round_.experts, "panel-not-anonymous"
    if len(experts) < _ANONYMOUS_FROM:
        message = "With two experts, each can calculate the other's answers from the feedback."
        yield Finding(rule, "warning", message, "Ask a third expert.")
    elif 2 * max(experts.values()) > sum(experts.values()):
        name = max(experts, key=experts.__getitem__)
        message = f"{name} has over half the weight, so the panel's ratings are {name}'s own."
        yield Finding(rule, "warning", message, "Lower that weight.")
    whole = "\n".join(texts)
    for name in experts:
        if len(name) > 2 and re.search(rf"(?i)(?<!\w){re.escape(name)}(?!\w)", whole):
            message = f"The name '{name}' is in a mode's wording, and so in the feedback sheet."
            yield Finding(rule, "warning", message, "Reword it before you send the sheet.")
