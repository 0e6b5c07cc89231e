"""The words of worksheets in every language, from vocabulary.toml."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from railrisk.model.scales import FACTORS
from railrisk.tables.headers import Vocabulary, Words, header_words
from railrisk.worksheet.fields import FIELDS

RATED = (*FACTORS, "stated_rpn")
_HEADER_KEYS = (*FIELDS, "effect", "controls", "other")


@dataclass(frozen=True)
class Lexicon:
    headers: Vocabulary
    ratings: Vocabulary  # blind to words such as "new" and "score"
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
