"""The fields that a worksheet can hold, the words for them, and the options for reading one."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

from railrisk.model.errors import InputError, suggest
from railrisk.model.scales import FACTORS, Factor, Scale
from railrisk.tables.headers import Vocabulary, Words, header_words

FIELDS: Mapping[str, str] = {
    "stated_id": "ID",
    "system": "System",
    "subsystem": "Subsystem",
    "item": "Item",
    "part": "Part",
    "function": "Function",
    "phase": "Operating phase",
    "failure_mode": "Failure mode",
    "cause": "Cause",
    "local_effect": "Local effect",
    "next_effect": "Next-level effect",
    "end_effect": "End effect",
    "interfaces": "Interfaces",
    "severity": "Severity",
    "occurrence": "Occurrence",
    "detection": "Detection",
    "expert": "Expert",
    "severity_class": "Severity class",
    "quantity": "Quantity",
    "failure_rate": "Failure rate",
    "alpha": "Failure mode ratio",
    "beta": "Failure effect probability",
    "time": "Operating time",
    "prevention": "Prevention controls",
    "detection_method": "Detection method",
    "failure_indicator": "Failure indicator",
    "compensating_provision": "Compensating provision",
    "maintenance_action": "Maintenance action",
    "remarks": "Remarks",
    "action": "Recommended action",
    "action_kind": "Action kind",
    "owner": "Owner",
    "due": "Due date",
    "status": "Status",
    "action_cost": "Action cost",
    "action_taken": "Action taken",
    "revised_severity": "Revised severity",
    "revised_occurrence": "Revised occurrence",
    "revised_detection": "Revised detection",
    "stated_rpn": "RPN",
    "stated_revised_rpn": "Revised RPN",
    "stated_priority": "Action priority",
    "stated_class": "Risk class",
    "stated_cm": "Mode criticality",
    "stated_probability_class": "Probability class",
}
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


RATED = (*FACTORS, "stated_rpn")
_HEADER_KEYS = (*FIELDS, "effect", "controls", "other")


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

    headers = {key: terms(key) for key in _HEADER_KEYS}
    for name, title in FIELDS.items():
        if "revised" not in name:
            headers[name] += [f"={title}", f"={name}"]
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
    )
