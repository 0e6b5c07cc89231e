"""Matching headers as people type them to the fields that a reader knows."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache

from railrisk.model.errors import AmbiguousInputError, InputError, suggest
from railrisk.model.places import Place, column_letter, column_number

Words = tuple[str, ...]

PART = 0.9  # one of its lines, languages or brackets is the term
LONGEST_HEADER = 400

IDEOGRAPH = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
# Scripts without spaces are matched character by character; digits and Greek symbols stand alone.
_WORD = re.compile(rf"[{IDEOGRAPH}]|[λαβ#%№]|\d+|[^\W\d_{IDEOGRAPH}λαβ]+")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[a-z])(?=[A-Z]{3})")
_NUMBERING = re.compile(
    r"^\s*(?:\(\d{1,2}[a-z]?\)|\d{1,2}(?:\.\d{1,2})?[a-z]?\s*[-–.):]|\d\d? )\s*"
)
_BRACKETED = re.compile(r"[(\[【][^()\[\]]*[)\]】]")
_PARTS = re.compile(
    r"[\n/|=:;,()\[\]【】]| [-–] "
    rf"|(?<=[A-Za-z]) *(?=[{IDEOGRAPH}])|(?<=[{IDEOGRAPH}]) *(?=[A-Za-z])"
)
_PLAIN = {**dict.fromkeys(range(0x300, 0x370)), ord("ł"): "l", ord("ı"): "i", ord("ø"): "o"}


def tidy_header(text: str) -> str:
    """Without its numbering, and joined up if it was typed one letter to a line.

    >>> tidy_header("5 -\\nS\\ne\\nv"), tidy_header("R P N"), tidy_header("2. Failure mode(s)")
    ('Sev', 'RPN', 'Failure mode')
    """
    text = unicodedata.normalize("NFKC", text.replace("№", "#").replace("º", "°"))
    text = text.replace("_x000D_", "").replace("\r", "\n").replace("\xad", "").strip()
    text = _NUMBERING.sub("", text) or text
    text = re.sub(r"(?<=\w)\((?:e?s|e?n|e)\)", "", text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=[a-zäöü])-\s*\n\s*(?=[a-zäöü])", "", text)
    text = re.sub(rf"(?<=[{IDEOGRAPH}])\s+(?=[{IDEOGRAPH}])", "", text)
    text = re.sub(r"\b(?:[A-Za-z]\.){2,}[A-Za-z]?(?!\w)", lambda m: m[0].replace(".", ""), text)
    return re.sub(r"(?<!\S)\w(?:\s+\w(?!\S)){2,}", lambda m: "".join(m[0].split()), text)


def header_words(text: str) -> Words:
    """Lower case, without accents or punctuation, and with CamelCase taken apart.

    >>> header_words("FailureMode"), header_words("Gravité (G)")
    (('failure', 'mode'), ('gravite', 'g'))
    """
    if text.isascii():
        return tuple(_WORD.findall(_CAMEL.sub(" ", text).lower()))
    text = unicodedata.normalize("NFKD", _CAMEL.sub(" ", text).casefold()).translate(_PLAIN)
    return tuple(_WORD.findall(unicodedata.normalize("NFC", text)))


class Vocabulary:
    """The terms that name each field.

    A term that starts with "=" counts only as the whole header or a whole part of it, never as a
    word within it; so does any term of one or two letters. One that starts with "~" is weak
    evidence. `noise` lists words that mean nothing, such as "potential" or "of".

    >>> words = Vocabulary({"date": ["date"], "delay": ["delay", "minutes lost"]}, noise=["of"])
    >>> words.match("Minutes lost"), list(words.match("Date of failure"))
    ({'delay': 1.0}, ['date'])
    """

    def __init__(
        self, terms: Mapping[str, Iterable[str]], noise: Iterable[str] = (), shortest: int = 3
    ) -> None:
        self._shortest = shortest
        noises = [header_words(word) for word in noise]
        self._noise = {words[0] for words in noises if len(words) == 1}
        runs = sorted((" ".join(words) for words in noises if len(words) > 1), key=len)
        self._noise_runs = re.compile("|".join(reversed(runs)))
        self._whole: dict[str, dict[str, float]] = {}
        self._within: dict[Words, dict[str, float]] = {}
        self._spellings: set[str] = set(self._noise)
        for name, synonyms in terms.items():
            for term in synonyms:
                self._add(name, term)
        self.match = lru_cache(maxsize=8192)(self._match)
        self._respelt = lru_cache(maxsize=8192)(self._respell)

    def _add(self, name: str, term: str) -> None:
        weight = 0.75 if "~" in term[:2] else 1.0
        words = self._meaningful(header_words(term))
        key = "".join(words)
        self._spellings.update(words)
        fields = self._whole.setdefault(key, {})
        fields[name] = max(weight, fields.get(name, 0))
        if "=" not in term[:2] and len(key.encode()) >= self._shortest:
            self._within.setdefault(words, {})[name] = fields[name]

    def without_noise(self, words: Words) -> Words:
        text = " ".join(words)
        if not text.isascii():
            text = self._noise_runs.sub("", text)
        return tuple(word for word in text.split() if word not in self._noise)

    def _meaningful(self, words: Words) -> Words:
        initials = all(len(word) == 1 and word.isascii() for word in words)
        kept = words if initials else self.without_noise(words) or words
        return tuple(w[:-1] if len(w) > 3 and w[-1] == "s" and w[-2] != "s" else w for w in kept)

    def _match(self, header: str, respell: bool = True) -> dict[str, float]:
        """How well a header names each field, from 0 to 1, the best first. Do not change it."""
        if len(header) > LONGEST_HEADER:
            return {}
        text = tidy_header(header)
        words = self._meaningful(header_words(text))
        if not words:
            return {}
        scores = dict(self._whole.get("".join(words), {}))
        if not scores:
            self._score_parts(text, scores)
            self._score_within(words, scores, 1.0)
        if respell and max(scores.values(), default=0) < 0.8 and len(words) < 7:
            corrected = tuple(map(self._respelt, words))
            if corrected != words:
                _raise_to(scores, self._whole.get("".join(corrected), {}), 0.88)
                self._score_within(corrected, scores, 0.9)
        return dict(sorted(scores.items(), key=lambda pair: -pair[1]))

    def _score_parts(self, text: str, scores: dict[str, float]) -> None:
        bare = _BRACKETED.sub(" ", text)
        parts = [part for part in _PARTS.split(text) if part.strip()]
        for position, part in enumerate([bare, *parts]):
            key = "".join(self._meaningful(header_words(part)))
            score = 0.95 if position == 0 else PART if position == 1 else 0.82
            # A lone letter beside other words is as often a unit or a footnote.
            lone = position > 0 and len(key.encode()) <= 2
            _raise_to(scores, self._whole.get(key, {}), 0.6 if lone else score)

    def _score_within(self, words: Words, scores: dict[str, float], trust: float) -> None:
        """Terms inside the header. One that lies inside a longer one does not count."""
        reach = 0
        for start in range(min(len(words), 24)):
            for end in range(min(len(words), start + 10), max(start, reach), -1):
                if fields := self._within.get(words[start:end]):
                    cover = (end - start) / len(words)
                    _raise_to(scores, fields, trust * (0.5 + 0.25 * cover + 0.05 * (start == 0)))
                    reach = end
                    break

    def _respell(self, word: str) -> str:
        if len(word) < 5 or word in self._spellings:
            return word
        alike = [w for w in self._spellings if w[0] == word[0] and abs(len(w) - len(word)) < 3]
        close = get_close_matches(word, alike, n=1, cutoff=0.82)
        return close[0] if close else word

    def count_in(self, text: str) -> int:
        """How many cells of some delimited text are known terms beyond ASCII."""
        cells = {cell for cell in re.split(r'[,;\t\r\n|"]', text) if not cell.isascii()}
        return sum(
            "".join(self._meaningful(header_words(part))) in self._whole
            and sum(map(str.isalpha, part)) > 1
            and all(letter.isalpha() or letter.isascii() for letter in part)
            for cell in cells
            for part in _PARTS.split(cell)
            if not part.isascii()
        )


def _raise_to(scores: dict[str, float], fields: Mapping[str, float], score: float) -> None:
    for name, weight in fields.items():
        scores[name] = max(scores.get(name, 0), score * weight)


def chosen_column(typed: str, headers: Mapping[int, str], width: int, place: Place) -> int:
    """The column that a user names by its header or its letter.

    A header wins over a letter, since ratings are headed "S", "O" and "D"; "@D" is always the
    letter.
    """
    wanted = header_words(typed)
    named = [column for column, header in headers.items() if header.strip() == typed.strip()]
    if not named and wanted and not typed.startswith("@"):
        named = [
            column
            for column, header in headers.items()
            if wanted in (header_words(header), header_words(tidy_header(header)))
        ]
    if len(named) == 1:
        return named[0]
    letter = re.fullmatch(r"@?([A-Za-z]{1,3})", typed.strip())
    if named:
        letters = " and ".join(map(column_letter, named))
        raise AmbiguousInputError(
            f"{place}: columns {letters} are all headed '{typed}'. Name one by its letter."
        )
    if letter and column_number(letter[1]) <= width:
        return column_number(letter[1])
    known = [" ".join(header.split()) for header in headers.values() if header]
    raise InputError(f"{place} has no column '{typed}'. {suggest(typed, known)}")
