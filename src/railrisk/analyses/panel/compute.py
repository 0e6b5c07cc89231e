"""An expert panel: a round, and its change from the one before."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from railrisk.analyses.fmeca.diff import match_modes
from railrisk.analyses.fmeca.stability import SPREAD_HEADER, extra_position
from railrisk.analyses.panel.read import (
    Ballot,
    collect_ballots,
    common_scales,
    read_sheets,
    unrated,
)
from railrisk.analyses.panel.rounds import PanelMode, Round, agreed_round, count_round
from railrisk.model.errors import InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.scales import Factor
from railrisk.model.worksheets import Worksheet
from railrisk.study.options import Options, given_scales


@dataclass(frozen=True, eq=False)
class Panel:
    round: Round
    previous: Round | None
    files: Sequence[Path]  # of both rounds
    findings: Sequence[Finding]

    @cached_property
    def before(self) -> dict[int, PanelMode]:
        """The previous round's result for each position that it had."""
        if self.previous is None:
            return {}
        now, then = (unrated([m.mode for m in r.modes]) for r in (self.round, self.previous))
        return {at: self.previous.modes[old] for at, old in match_modes(now, then).items()}

    @cached_property
    def moved(self) -> list[tuple[int, Factor, int, int]]:
        """Position, factor, old and new value of each agreed rating that changed."""
        return [
            (at, factor, old, new)
            for at, before in self.before.items()
            for factor in self.round.factors
            if (old := getattr(before.mode, factor))
            and (new := getattr(self.round.modes[at].mode, factor))
            and old != new
        ]


def hold_panel(
    files: Sequence[Path],
    options: Options | None = None,
    weights: Mapping[str, float] | None = None,
    previous: Sequence[Path] = (),
) -> Panel:
    """`previous` is the last round's answers, or the agreed worksheet that it gave."""
    options, weights = options or Options(), weights or {}
    sheets = read_sheets(files, options)
    ballots = collect_ballots(files, sheets)
    earlier = _read_previous(previous, options)
    agreed = len(earlier) == 1 and extra_position(earlier[0][0].source, SPREAD_HEADER) is not None
    old_ballots = [] if agreed else collect_ballots(previous, earlier)
    by_name = _known_weights(weights, [*ballots, *old_ballots])
    # Answers that close in on the middle of a scale are still on that scale.
    scales, _ = common_scales([s for own in (*sheets, *earlier) for s in own], options)
    current = count_round(ballots, sheets, scales, by_name, options)
    if not previous:
        return Panel(current, None, files, current.findings)
    if agreed:
        last = agreed_round(earlier[0][0], current.scales)
    else:
        last = count_round(old_ballots, earlier, scales, by_name, options, "The previous round")
    panel = Panel(current, last, [*files, *previous], current.findings)
    errors = [finding for finding in last.findings if finding.level == "error"]
    return replace(panel, findings=[*current.findings, *errors, *_round_findings(panel, by_name)])


def _read_previous(files: Sequence[Path], options: Options) -> list[list[Worksheet]]:
    """An agreed worksheet has its own layout and numbers, whatever the experts' sheets need."""
    if len(files) == 1:
        given = given_scales(options)
        tops = ",".join(f"{factor[0].upper()}={scale.top}" for factor, scale in given.items())
        with suppress(InputError):
            sheets = read_sheets(files, Options(scale=tops or None))
            if extra_position(sheets[0][0].source, SPREAD_HEADER) is not None:
                return sheets
    return read_sheets(files, options)


def _known_weights(weights: Mapping[str, float], ballots: Sequence[Ballot]) -> dict[str, float]:
    names = {ballot.expert.casefold(): ballot.expert for ballot in ballots}
    found: dict[str, float] = {}
    for typed, weight in weights.items():
        name = " ".join(typed.split()).casefold()
        if name not in names and (stem := Path(name).stem) in names:
            name = stem
        if name not in names:
            advice = suggest(typed, names.values())
            raise InputError(f"--weight {typed}: no expert has that name. {advice}")
        if not (weight == 0 or 1e-6 <= weight <= 1e6):
            raise InputError(
                f"--weight {typed}={weight:g}: give a number from 0.000001 to 1000000, or 0 to "
                "leave the expert out."
            )
        if found.setdefault(name, weight) != weight:
            raise InputError(f"--weight gives {names[name]} two weights. Keep one.")
    return found


def _round_findings(panel: Panel, weights: Mapping[str, float]) -> Iterator[Finding]:
    assert panel.previous
    now, then = panel.round, panel.previous
    new, dropped = (len(modes) - len(panel.before) for modes in (now.modes, then.modes))
    if new or dropped:
        message = (
            f"The rounds do not rate the same modes ({new:,} new, {dropped:,} dropped), so the "
            "change in agreement is not like for like."
        )
        fix = "Keep each mode's ID and wording from round to round."
        yield Finding("panel-rounds-differ", "warning", message, fix)
    if now.concordance and not then.concordance:
        message = "The previous round has no usable Kendall's W, so its change is not given."
        fix = "Give --previous the experts' own sheets."
        yield Finding("panel-rounds-differ", "warning", message, fix)
    for experts, which in ((now.experts, "this"), (then.experts, "the previous")):
        absent = sorted({n for n in weights if weights[n]} - {*map(str.casefold, experts)})
        if experts and absent:
            message = f"In {which} round no expert is named {', '.join(absent)}."
            fix = "Give --weight for the name that the expert has in each round."
            yield Finding("panel-weight-unused", "warning", message, fix)


def anonymity_findings(round_: Round, texts: Sequence[str]) -> Iterator[Finding]:
    """What could still give an expert away in a feedback sheet that holds these texts."""
    experts, rule = round_.experts, "panel-not-anonymous"
    if len(experts) < 3:
        message = "With two experts, each can work out the other's answers from the feedback."
        yield Finding(rule, "warning", message, "Ask a third expert.")
    elif 2 * max(experts.values()) > sum(experts.values()):
        name = max(experts, key=experts.__getitem__)
        message = f"{name} has over half the weight, so the panel's ratings are {name}'s own."
        yield Finding(rule, "warning", message, "Lower that weight.")
    whole = "\n".join(texts)
    for name in experts:
        if len(name) > 2 and re.search(rf"(?i)(?<!\w){re.escape(name)}(?!\w)", whole):
            message = f"The name '{name}' stands in a mode's wording, and so in the feedback sheet."
            yield Finding(rule, "warning", message, "Reword it before you send the sheet.")
