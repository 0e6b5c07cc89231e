"""The fields that a worksheet can hold, the words for them, and the options for reading one."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import permutations, product
from pathlib import Path
from typing import Literal, NamedTuple

from railrisk.model.errors import InputError, suggest
from railrisk.model.quantities import Span
from railrisk.model.scales import FACTORS, Factor, Scale
from railrisk.tables.headers import Vocabulary, Words, header_words

Kind = Literal[
    "text",
    "rating",
    "number",  # zero or more
    "ratio",  # from 0 to 1, or a percentage
    "rate",  # a `Rate`, with its unit from the cell or the header
    "span",  # a `Span` of time, distance or cycles, likewise
    "flag",  # yes or no; flags.py reads it
    "cost",  # a number that belongs to the action and not to the mode
    "product",  # a stated RPN, which is checked and never used
    "result",  # any other stated figure
]


class Field(NamedTuple):
    """All that reading, the report, exports, the panel and the workbench know of a column."""

    title: str
    kind: Kind = "text"
    unit: str = ""  # the usual one of a rate or a span; advice suggests it, and none is assumed


# By the attribute of `FailureMode`. The header words are in vocabulary.toml, under the same name.
DECLARED: Mapping[str, Field] = {
    "stated_id": Field("ID"),
    "system": Field("System"),
    "subsystem": Field("Subsystem"),
    "item": Field("Item"),
    "part": Field("Part"),
    "function": Field("Function"),
    "phase": Field("Operating phase"),
    "failure_mode": Field("Failure mode"),
    "cause": Field("Cause"),
    "local_effect": Field("Local effect"),
    "next_effect": Field("Next-level effect"),
    "end_effect": Field("End effect"),
    "interfaces": Field("Interfaces"),
    "severity": Field("Severity", "rating"),
    "occurrence": Field("Occurrence", "rating"),
    "detection": Field("Detection", "rating"),
    "expert": Field("Expert"),
    "severity_class": Field("Severity class"),
    "quantity": Field("Quantity", "number"),
    "failure_rate": Field("Failure rate", "rate", "FPMH"),
    "alpha": Field("Failure mode ratio", "ratio"),
    "beta": Field("Failure effect probability", "ratio"),
    "time": Field("Operating time", "span", "h"),
    "same_as": Field("Same failure as"),
    "time_share": Field("Phase share of time", "ratio"),
    "hidden": Field("Hidden", "flag"),
    "test_interval": Field("Test interval", "span", "months"),
    "prevention": Field("Prevention controls"),
    "detection_method": Field("Detection method"),
    "failure_indicator": Field("Failure indicator"),
    "compensating_provision": Field("Compensating provision"),
    "maintenance_action": Field("Maintenance action"),
    "remarks": Field("Remarks"),
    "action": Field("Recommended action"),
    "action_kind": Field("Action kind"),
    "owner": Field("Owner"),
    "due": Field("Due date"),
    "status": Field("Status"),
    "action_cost": Field("Action cost", "cost"),
    "action_taken": Field("Action taken"),
    "revised_severity": Field("Revised severity", "rating"),
    "revised_occurrence": Field("Revised occurrence", "rating"),
    "revised_detection": Field("Revised detection", "rating"),
    "stated_rpn": Field("RPN", "product"),
    "stated_revised_rpn": Field("Revised RPN", "product"),
    "stated_priority": Field("Action priority"),
    "stated_class": Field("Risk class"),
    "stated_cm": Field("Mode criticality", "result"),
    "stated_probability_class": Field("Probability class"),
}


def fields_of(*kinds: Kind) -> tuple[str, ...]:
    return tuple(name for name, declared in DECLARED.items() if declared.kind in kinds)


FIELDS: Mapping[str, str] = {name: declared.title for name, declared in DECLARED.items()}
TEXTS = frozenset(fields_of("text"))
MODE_AMOUNTS = fields_of("number", "ratio", "rate", "span")  # the data of the mode itself
AMOUNTS = (*MODE_AMOUNTS, *fields_of("cost", "product", "result"))  # all numbers but ratings
WITH_UNIT = fields_of("rate", "span")
FLAGS = fields_of("flag")
RATED = (*FACTORS, "stated_rpn")
_ALIASES = {
    "s": "severity",
    "o": "occurrence",
    "d": "detection",
    "id": "stated_id",
    "mode": "failure_mode",
    "effect": "end_effect",
    "rpn": "stated_rpn",
}


@dataclass(frozen=True)
class ReadOptions:
    """What the user settles. Whatever is left out is found from the worksheet."""

    sheet: str | None = None  # "all" takes every FMECA sheet
    columns: Mapping[str, str] = field(default_factory=dict)  # field -> header, letter or "none"
    scales: Mapping[Factor, Scale] = field(default_factory=dict)
    rate_unit: str | None = None  # for a failure-rate column that gives none, such as "FPMH"
    rate_meaning: str | None = None  # what λ and α stand for: item, mode or product


def written(name: str, value: object) -> str:
    """A flag or an amount with a unit, as text that reads back.

    >>> written("hidden", False), written("test_interval", Span.parse("0.5 years"))
    ('no', '6 months')
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value.as_period if isinstance(value, Span) and name == "test_interval" else str(value)


def field_name(typed: str) -> str:
    """The field that a user means.

    >>> field_name("S"), field_name("Failure mode")
    ('severity', 'failure_mode')
    """
    name = "_".join(typed.casefold().replace("-", " ").split())
    name = _ALIASES.get(name, name)
    if name not in FIELDS:
        raise InputError(f"A worksheet has no field '{typed}'. {suggest(name, FIELDS)}")
    return name


@dataclass(frozen=True)
class Lexicon:
    headers: Vocabulary
    ratings: Vocabulary  # ignores words such as "new" and "score"
    stages: Vocabulary  # "initial" and "revised"
    rating_starts: frozenset[str]  # how the names of ratings begin, for a quick first look
    letters: tuple[tuple[str, ...], ...]
    grades: Mapping[Words, int]
    dittos: frozenset[str]
    footers: frozenset[Words]
    totals: frozenset[Words]
    guidance: re.Pattern[str]
    sides: Vocabulary  # "means_hidden" and "means_evident", within a longer text
    hidden_words: Mapping[Words, bool]  # the same as whole cells: True is hidden
    answers: Mapping[Words, bool]  # yes and no

    @cached_property
    def rating_letters(self) -> frozenset[str]:
        return frozenset(letter for letters in self.letters for letter in letters)

    def is_filler(self, text: str) -> bool:
        """Whether a text has only words that may stand beside a rating's name, such as "score"."""
        return not self.ratings.without_noise(header_words(text))

    def grade(self, word: str) -> int | None:
        """Where a word such as "low" or "critical" stands among words for a size."""
        return self.grades.get(header_words(word)) if len(word) < 40 else None


@cache
def lexicon() -> Lexicon:
    text = (Path(__file__).parent / "vocabulary.toml").read_text(encoding="utf-8")
    languages = [
        {key: [term.strip() for term in terms.split("|")] for key, terms in language.items()}
        for language in tomllib.loads(text).values()
    ]

    def terms(*keys: str) -> list[str]:
        return [term for language in languages for key in keys for term in language.get(key, ())]

    headers = {key: terms(key) for key in (*FIELDS, "effect", "controls", "other")}
    for name, title in FIELDS.items():
        if "revised" not in name:
            headers[name] += [f"={title}", f"={name}"]
    sides = _sides(languages)
    return Lexicon(
        headers=Vocabulary(headers, terms("noise")),
        ratings=Vocabulary(
            {key: terms(key) for key in RATED}, terms("noise", "initial", "revised", "rating")
        ),
        stages=Vocabulary({key: terms(key) for key in ("initial", "revised")}, shortest=1),
        rating_starts=frozenset(term.lstrip("~=")[:3] for term in terms(*RATED)),
        letters=tuple(tuple(letters.casefold().split()) for letters in terms("letters")),
        grades={
            header_words(word): rank
            for language in reversed(languages)
            for rank, equals in enumerate(language.get("grades", ()))
            for word in equals.split("/")
            if word
        },
        dittos=frozenset(terms("ditto")),
        footers=frozenset(map(header_words, terms("footer"))),
        totals=frozenset(map(header_words, terms("total"))),
        guidance=re.compile(rf"[¿(\[<]?(?:{'|'.join(terms('guidance'))})\b.{{8}}", re.IGNORECASE),
        sides=Vocabulary(sides),
        hidden_words={
            header_words(word): key == "means_hidden" for key in sides for word in sides[key]
        },
        answers={header_words(word): key == "yes" for key in ("yes", "no") for word in terms(key)},
    )


def _sides(languages: Sequence[Mapping[str, list[str]]]) -> dict[str, list[str]]:
    """The words for hidden and for evident. Each has the other's with a "not" before them."""
    sides: dict[str, list[str]] = {"means_hidden": [], "means_evident": []}
    for language in languages:
        for key, opposite in permutations(sides):
            words = language.get(key, [])
            sides[key] += words
            sides[opposite] += map(" ".join, product(language.get("not", ()), words))
    return sides
