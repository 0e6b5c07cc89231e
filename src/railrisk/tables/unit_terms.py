"""Finding the units and multipliers among the words of a header. `units` decides their use.

A number or a letter multiplies only where its neighbours say so: "(100 km)" and "€k" do, while
"Class 380 km" and "Cost 2024" do not.
"""

import math
import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from railrisk.tables.headers import IDEOGRAPH, LONGEST_HEADER

MONEY, PERCENT = "money", "%"
_UNKNOWN = math.nan  # the size of a multiplier that is not understood
_YEARS = range(1950, 2100)
_LETTER = rf"[^\W\d_{IDEOGRAPH}]"
_RATE_NAMES = "fpmh fpmk fpmm fit fits mtbf mttf mdbf mcbf".split()
# These are more often words than units.
_SHORT_UNITS = frozenset("a an d y s с operation tag 分 분 초 天 日 일 年 년".split())
_NOT_FIRST = frozenset(["min", "std", "second"])  # as in "Min. repair time"
_JOINED_UNITS = frozenset("km kms км h hr hrs hours mi miles cycles fit fpmh".split())
_ENDS = ("end", "close", "stop")

# Each spelling on the left is rewritten, so that the rest need know only one.
_RESPELT = [
    (r"[−–—‐‑]", "-"),
    (r"[’‘´`′]", "'"),
    (r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|_x000D_|[_\s]+", " "),
    (r"(?i)(?<=[a-z])\(s\)|\b(?:man|person|labou?r)[- ]?h\w*|\b(?:working|business) days?", ""),
    (r"(?i)\bper ?cent\b|百分[比率]", "%"),
    (r"(?i)\bper mille\b", "‰"),
    (r"(?i)\bmiles de\b|\bmil(?= (?:km|quil|horas|reais))", "thousand "),
    (r"(?i)\bd'(?=[eh])", ""),
    (r"(?<=\d) ?(?:\^|\*\*) ?(?:[({] ?([-+]?\d+) ?[)}]|([-+]?) ?(\d+))", r"^\1\2\3"),
    (r"(?<![-\d.,/^])10 ?- ?(0?[3-9](?!\d)|\d\d?(?= ?/| per))", r"10^-\1"),
    (r"(?<![aeiou])[xх] ?(?=10|1[,.' eE]|'?000)|\b[xх] ?(?=\d)|[✕✖⨯]|[*·⋅∙] ?(?=\d)", "×"),
    (r"\b[XХ](?: (?=\d)|(?=10[-^03-9]|1[,.' eE]))", "×"),
    (
        r"(?<![A-Za-z])[xX] ?(?=[eE][-+]?\d|thous|million)",
        "×",
    ),
    (r"\(([^()]*)\) ?\^-1(?!\d)", r"(per \1)"),
    (r"(?<![\w^.,-])1 ?/ ?\(?|(?<=[(\[]) ?/", " per "),
    (r"/ ?\((?=\d)|\bper \((?=\d)", " per "),
    # In a longer word these mean "time".
    (rf"(?<=[{IDEOGRAPH}])(?<![百千万萬毎每천만])(?:時間|시간)", "*"),
]
_NUMBER = r"[1-9]\d{0,2}(?:[,.' ]\d{3})+(?!\d)|\d+(?:[.,]\d+)?"
_TOKEN = (
    r"(?P<power>10\^[-+]?\d{1,2}(?![\d.,]\d|\d)|\d+(?:\.\d+)?e[-+]?\d{1,2}(?!\d)|e[-+]\d\d?(?!\d))"
    r"|(?P<unknown>\d+ ?(?:\^|\*\*) ?[-+]?\w*|10e[-+]?[a-z]\b)"
    r"|(?P<zeros>(?<!\d)000(?:[,.' ]?000)*(?!\d)(?:'?s\b)?|10+'?s\b|1(?:[,.' ]000)+'?s\b)"
    r"|(?P<text>\d+-\d+(?![\d^])|\d\d+/\d+(?![\d^])|\d+ ?%|\^-?\d+|mil-\w+)"
    r"|(?P<flat>(?:10[ +]?|e0?)[3-9](?!\d))"  # 10³ that has lost its superscript, or E3
    rf"|(?P<number>{_NUMBER})"
)
_SIGNS = {"×": "times", "/": "/", ",": "stop", ";": "stop"}
_SIGNS |= dict.fromkeys("([{【", "open") | dict.fromkeys(")]}】", "close")


class Term(NamedTuple):
    """A unit with its multiplier, or either of them alone."""

    unit: str = ""  # a key of [units] in unit_words.toml, MONEY, PERCENT, or a rate's name
    word: str = ""  # the unit as typed
    size: float = 1.0  # NaN if it is not understood
    text: str = ""  # the multiplier as typed
    per: str = ""  # "per" or "/", if that stands before it
    figure: bool = False  # the multiplier is a plain number
    counted: bool = False  # some number stands before the unit, as in "last 12 months"
    lone: bool = False  # the multiplier stands alone, and so may be a symbol or a code
    doubt: str = ""

    @property
    def is_period(self) -> bool:
        """Whether it may only say when something was counted, as in "Cost (12 months)"."""
        if self.per == "per" and is_power_of_ten(self.size):
            return False
        return self.figure and self.unit not in ("", MONEY)

    @property
    def is_lone_m(self) -> bool:
        return self.lone and self.text.casefold() in ("m", "mm", "mn")


class _Token(NamedTuple):
    kind: str
    text: str = ""
    size: float = _UNKNOWN
    unit: str = ""
    inside: bool = False  # of brackets


@cache
def _lexicon() -> dict[str, _Token]:
    text = files(__package__).joinpath("unit_words.toml").read_text(encoding="utf-8")
    tables = tomllib.loads(text)
    meanings = [(words, _Token(kind)) for kind, words in tables["kinds"].items()]
    meanings += [(words, _Token("unit", unit=name)) for name, words in tables["units"].items()]
    for kind, table in (("multiplier", "multipliers"), ("letter", "letters")):
        meanings += [(words, _Token(kind, size=float(n))) for n, words in tables[table].items()]
    meanings += [(name, _Token("unit", unit=name)) for name in _RATE_NAMES]
    meanings += [(sign, _Token(kind)) for sign, kind in _SIGNS.items()]
    return {word: token for words, token in meanings for word in words.split()}


@cache
def _scanner() -> re.Pattern[str]:
    """Scripts without spaces are searched for the known words, the longest first."""
    unspaced = [word for word in _lexicon() if re.match(f"[{IDEOGRAPH}]", word)]
    known = "|".join(sorted(unspaced, key=len, reverse=True))
    return re.compile(rf"(?i:{_TOKEN})|{known}|{_LETTER}+(?:[&']{_LETTER}+)*|[^\s.'-]")


def unit_named(word: str) -> str:
    """The unit that one word names, if any."""
    return _lexicon().get(word.casefold(), _Token("word")).unit


def is_unit_word(word: str) -> bool:
    """Whether a word can hardly be anything but a unit of service."""
    return bool(unit_named(word)) and word not in _SHORT_UNITS and word not in _RATE_NAMES


def is_power_of_ten(size: float) -> bool:
    return 0 < size < math.inf and math.isclose(size, 10.0 ** round(math.log10(size)))


def header_terms(header: str) -> list[Term]:
    """
    >>> [(t.per, t.size, t.unit) for t in header_terms("Cost 2024 (k€ per 10⁶ train-km)")]
    [('', 1000.0, 'money'), ('per', 1000000.0, 'km')]
    """
    tokens = [_Token("end"), *_tokens(_respelt(header)), _Token("end")]
    terms: list[Term] = []
    term = Term()
    for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        multiplier = _multiplier(before, token, after)
        if multiplier:
            term = _combined(term, multiplier)
        elif _is_unit(before, token, after, header):
            unit = {"currency": MONEY, "percent": PERCENT}.get(token.kind, token.unit)
            counted = before.kind == "number"
            terms.append(term._replace(unit=unit, word=token.text.casefold(), counted=counted))
            term = Term()
        elif token.kind != "times":
            terms.append(term)
            term = Term(per=token.kind if token.kind in ("per", "/") else "")
    return [term for term in (*terms, term) if term.unit or term.text]


def _respelt(header: str) -> str:
    text = re.sub(r"[⁻⁺]?[⁰¹²³⁴-⁹ⁿˣ]+", r"^\g<0>", header[:LONGEST_HEADER]).replace("^^", "^")
    text = unicodedata.normalize("NFKC", text.replace("´", "'"))
    for pattern, spelling in _RESPELT:
        text = re.sub(pattern, spelling, text)
    return re.sub(rf"({_LETTER}+) ?\^? ?-1(?![\d^])", _inverse, text)


def _inverse(power: re.Match[str]) -> str:
    """h^-1 is "per h"."""
    return f" per {power[1]}" if is_unit_word(power[1].casefold()) or power[1] == "a" else power[0]


def _tokens(text: str) -> list[_Token]:
    tokens: list[_Token] = []
    depth = 0
    for match in _scanner().finditer(text):
        if match.lastgroup is None:
            found = _word_tokens(match[0])
        elif tokens and tokens[-1].kind == "word" and _ends_name(text, match):
            found = [_Token("word", match[0])]
        else:
            found = [_number_token(match.lastgroup, match[0])]
        depth = max(depth + (found[0].kind == "open") - (found[0].kind == "close"), 0)
        if found[0].kind in ("unit", "currency"):
            while tokens and tokens[-1].kind == "filler":
                tokens.pop()
        tokens += [token._replace(inside=depth > 0) for token in found]
    return tokens


def _ends_name(text: str, number: re.Match[str]) -> bool:
    """As in "ETR1000"."""
    return number.lastgroup in ("number", "flat") and text[number.start() - 1].isupper()


def _word_tokens(word: str) -> list[_Token]:
    """A word may be a multiplier and a unit written as one: "kkm", "MEUR", "GBPm"."""
    lexicon, key = _lexicon(), word.casefold()
    if word == "SEK":  # and not seconds
        return [_Token("currency", word)]
    if key in lexicon and word != "MIL":
        return [lexicon[key]._replace(text=word)]
    for cut in range(1, len(key)):
        first, second = (lexicon.get(part, _Token("word")) for part in (key[:cut], key[cut:]))
        money = _is_currency(key[cut:])
        if first.kind in ("letter", "multiplier", "unknown") and (
            money or key[cut:] in _JOINED_UNITS
        ):
            if word in ("MH", "MHR", "MHRS"):  # man-hours, unless it follows "per"
                word = key
            second = _Token("currency") if money else second
            return [first._replace(text=word[:cut]), second._replace(text=word[cut:])]
    code, suffix = key[:3], key[3:]
    if suffix in ("k", "m", "mn", "bn") and _is_currency(code):
        return [_Token("currency", word[:3]), lexicon[suffix]._replace(text=word[3:])]
    unknown = re.fullmatch(r"\w+illions?|\wkm|μ\w?|(?:micro|milli|nano)-?f\w*", key)
    return [_Token("unknown" if unknown else "word", word)]


def _is_currency(word: str) -> bool:
    return word == "sek" or _lexicon().get(word, _Token("word")).kind == "currency"


def _number_token(kind: str, text: str) -> _Token:
    key = text.casefold()
    if kind in ("text", "unknown"):
        return _Token("word" if kind == "text" else kind, text)
    if kind == "flat":
        return _Token(kind, text, float(f"1e{key[-1]}"))
    if kind == "power":
        return _Token(kind, text, float(re.sub(r"^(?:10\^|e|10e(?=-))", "1e", key)))
    if kind == "zeros":
        return _Token("multiplier", text, float(f"1e{key.count('0')}"))
    grouped = re.fullmatch(r"[1-9]\d{0,2}(?:\D\d{3})+", key)
    return _Token(kind, text, float(re.sub(r"\D", "", key) if grouped else key.replace(",", ".")))


def _is_unit(before: _Token, token: _Token, after: _Token, header: str) -> bool:
    if token.kind != "unit":
        return token.kind in ("currency", "percent")
    word = token.text.casefold()
    if word in _NOT_FIRST:
        return before.kind != "end" or after.kind != "word"
    if word not in _SHORT_UNITS or before.kind in ("per", "/", "multiplier", "power"):
        return True
    # "Age A" and "Age (A)" name a column.
    names_column = word in ("a", "d", "y") and token.text != word and not header.isupper()
    return after.kind in _ENDS and not names_column


def _multiplier(before: _Token, token: _Token, after: _Token) -> Term | None:
    """What a token multiplies by, judged by its neighbours."""
    size: float | None = None
    alone = before.kind in ("open", "stop", "in") and after.kind in _ENDS
    by_unit = after.kind in ("unit", "currency") or before.kind == "currency"
    if token.kind in ("multiplier", "unknown"):
        size = token.size
    elif token.kind == "times":
        dangling = after.kind in ("word", "letter") and before.kind == "open"
        size = _UNKNOWN if dangling and after.text.casefold() != "k" else None
    elif before.kind == "label":
        return None
    elif token.kind == "power":
        size = token.size
    elif token.kind == "flat":
        size = _flat_size(before, token, after, alone)
    elif token.kind == "number":
        size = _number_size(before, token, after, alone)
    elif token.kind == "letter":
        size = _letter_size(before, token, after, alone)
    if size is None:
        return None
    doubt = f"'{token.text}' was read as {size:g}." if token.text.casefold()[:3] == "10e" else ""
    figure = token.kind == "number" and before.kind != "times"
    symbol = token.kind in ("letter", "flat", "number") and before.kind not in ("times", "per")
    lone = symbol and not by_unit and (token.kind == "letter" or alone)
    return Term(size=size, text=token.text, figure=figure, lone=lone, doubt=doubt)


def _combined(term: Term, multiplier: Term) -> Term:
    """Two multipliers in a row are understood only as in "1 million" and "100k"."""
    if not term.text:
        return multiplier._replace(per=term.per)
    size = term.size * multiplier.size if term.figure and term.size < 1000 else _UNKNOWN
    return term._replace(size=size, text=f"{term.text} {multiplier.text}", figure=False)


def _flat_size(before: _Token, token: _Token, after: _Token, alone: bool) -> float | None:
    if before.kind in ("times", "per", "/"):
        return token.size
    if after.kind in ("unit", "currency", "per", "/"):
        return token.size if token.inside or before.kind in ("in", "stop") else _UNKNOWN
    return _UNKNOWN if alone or (token.inside and before.kind in ("unit", "currency")) else None


def _number_size(before: _Token, token: _Token, after: _Token, alone: bool) -> float | None:
    size = token.size
    leads = after.kind in ("unit", "currency", "multiplier", "letter", "power", "times")
    follows = before.kind in ("unit", "currency")
    small_rate = size < 1 and after.kind in ("per", "/")
    set_apart = token.inside or before.kind in ("in", "stop")
    if before.kind == "times" or (before.kind in ("per", "/") and leads):
        return size
    if size == 1 or after.kind == "label":
        return None
    if not is_power_of_ten(size):
        year = size in _YEARS and token.text.isdigit() and (size != 2000 or after.kind != "unit")
        return size if set_apart and (leads or small_rate) and not year else None
    if size >= 1000:
        names_something = after.kind in ("word", "filler") and before.kind not in ("per", "/")
        return None if names_something and not (set_apart or follows) else size
    if leads or small_rate:
        return size if set_apart else _UNKNOWN
    # "(10)" numbers a column or a footnote.
    suspect = before.kind in ("per", "/") or (token.inside and follows) or (alone and size != 10)
    return _UNKNOWN if suspect else None


def _letter_size(before: _Token, token: _Token, after: _Token, alone: bool) -> float | None:
    letter = token.text.casefold()
    if after.kind == "currency" or (before.kind == "currency" and letter not in ("t", "g")):
        return token.size
    if letter in ("t", "g", "b", "md", "mds"):
        if after.unit != "km":
            return None
        return _UNKNOWN if token.text == "t" else token.size  # tkm is also tonne-km
    if letter in ("k", "к"):
        placed = after.kind in ("unit", *_ENDS) or before.kind in ("number", "unit", "times")
        return token.size if placed else None
    if after.unit == "hours" and before.kind not in ("per", "/") and letter == "m":
        return token.size if token.text == "M" else _UNKNOWN
    if after.kind == "unit":
        return None if after.unit in ("min", "seconds") else token.size
    return (
        token.size if alone or (before.kind in ("unit", "number") and after.kind in _ENDS) else None
    )
