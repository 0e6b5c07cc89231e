"""Advice that names a command-line option, put in terms of the page's own controls."""

import re
from collections.abc import Callable
from dataclasses import replace

from railrisk.model.advice import SetColumns, SetKey, Setting, Text, plain_words, worded
from railrisk.model.findings import Finding
from railrisk.report.document import Block, Paragraph, Table

_VALUE = r"""(?:"[^"]*"|'[^']*'|[^\s,;)]*[^\s,;.)](?:,[^\s;)]*[^\s,;.)])?)"""
_OPEN = r"(?:HEADER-or-LETTER|HEADER|LETTER)"


def _columns(match: re.Match[str]) -> str:
    chosen = [
        f"{'no column' if at == 'none' else 'a column' if re.fullmatch(_OPEN, at) else at} "
        f"as '{field.replace('_', ' ')}'"
        for field, at in re.findall(r"(\w+)=@?([\w-]+)", match[0])
    ]
    return f"{', '.join(chosen)} under Columns"


_RULES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (rf"with --column \w+={_OPEN}", "under Columns"),
    (r", as in(?: --column \w+=\w+)+", " under Columns"),
    (r"(?:--column \w+=@?[\w-]+(?: (?=--column))?)+", _columns),
    (r"(?:under \[scales\] or )?with --scale(?=[.;,]|$)", "under Scales"),
    (r"--scale (?=if|to)", "it under Scales "),
    (rf"--scale ({_VALUE})", r"the scale \1"),
    (r"with --sheet NAME", "under Sheet"),
    (r"with --sheet all", "with 'All FMECA sheets'"),
    (r"--rate-unit FPMH", "it under 'Unit of rates'"),
    (r"with --threshold NUMBER", "under Threshold"),
    (r"\(--threshold consensus\)", "(choose it under Threshold)"),
    (r"Give --threshold", "Give Threshold"),
    (r"Use --index (\w+)", r"Choose \1 under Index"),
    (r"with --optimize", "with 'Find the best programme'"),
    (r'Add mission = "5000 h" to it or under \[system\], or give --mission', "Give a Mission"),
    (r"--only KIND, or only in \[fleet\]", "the input Only"),
    (r" --only STATUS", ", and the kinds to keep in the input Only"),
    (r"with --day-first or --month-first, or day_first = .* in \[fleet\]", "under 'Day first'"),
    (r': use = "\w+" on the item, .*', ", under 'Rate that the analysis uses' in the item's form."),
    (r"Map them in \[\[fleet.map\]\];.*", "Choose 'Link records to modes' on the Fleet page."),
    (r"under \[profile\](?: in a study)?", "in the operating profile, under Settings"),
    (r"see --report FILE or --json", "see the report, under Download"),
    (r"; --report lists all", "; the report lists all"),
    (r"; --top draws any gate", ""),
    (r" (?:See|For what they mean:|To see all types:) railrisk predict --model [\w-]+", ""),
]


def page_control(setting: Setting) -> str | None:
    if isinstance(setting, SetColumns):
        return f"{plain_words(setting)} under Columns"
    return plain_words(setting) if isinstance(setting, SetKey) else None


def on_page(given: Text) -> str:
    """
    >>> on_page("If that is wrong, give --column date=HEADER or --column date=none.")
    "If that is wrong, give a column as 'date' under Columns or no column as 'date' under Columns."
    >>> on_page("If the scale is 1-10, give --scale 10.")
    'If the scale is 1-10, give the scale 10.'
    """
    text = worded(given, page_control)
    for pattern, words in _RULES if re.search(r"--|\[|use = ", text) else ():
        text = re.sub(pattern, words, text)
    return text


def finding_on_page(finding: Finding) -> Finding:
    return finding._replace(message=on_page(finding.message), fix=on_page(finding.fix))


def block_on_page(block: Block) -> Block:
    """A table's cells are the user's text, and stay as they are."""
    if isinstance(block, Paragraph):
        return replace(block, text=on_page(block.text))
    return replace(block, caption=on_page(block.caption)) if isinstance(block, Table) else block
