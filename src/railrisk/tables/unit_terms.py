"""Finding the units and multipliers among the words of a header. `units` decides their use.

A number or a letter multiplies only where its neighbours say so: "(100 km)" and "€k" do, while
"Class 380 km" and "Cost 2024" do not. A clause is what stands between brackets or commas. A figure
that shares one with other words, as in "(10 min or more)", is as a rule part of a remark.
"""

import math
import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files
from itertools import pairwise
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
_UNJOINED_CURRENCIES = ("tl", "rp", "ft", "lei")  # "TTL" and "MRP" are words; "kTL" is money
_ENDS = ("end", "close", "stop")
_UNITS = ("unit", "currency")
_SCALES = ("multiplier", "letter", "homonym", "power", "times")
_USUAL_FIGURE = 1000  # a smaller figure is seldom a multiplier
_SHORT_WORD = 6  # letters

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
    (r"(?<=[,;] )[2-4]\d[1-9] ?K(?=[)\]])", "kelvin"),
    (r"\b[eE] ?Ft\b", "thousand Ft"),
    (r"(?i)\b(?:rounded|up) to\b|(?<=[,;] )min\.? (?=\W?\d)", " nearest "),
    (
        r"(?i)\b(?:and|or) (?:over|above|under|more|less)\b|\+(?= ?[)\],;]|$)|(?<=\d)\+(?! ?\d)",
        " limit ",
    ),
    (r"(?<=\d) ?(?:\^|\*\*) ?(?:[({] ?([-+]?\d+) ?[)}]|([-+]?) ?(\d+))", r"^\1\2\3"),
    (r"(?<![-\d.,/^])10 ?- ?(0?[3-9](?!\d)|\d\d?(?= ?/| per))", r"10^-\1"),
    (r"(?<![aeiou])[xх] ?(?=10|1[,.' eE]|'?000)|\b[xх] ?(?=\d)|[✕✖⨯]|[*·⋅∙] ?(?=\d)", "×"),
    (r"\b[XХ](?: (?=\d)|(?=10[-^03-9]|1[,.' eE]))", "×"),
    (r"(?<![A-Za-z])[xX] ?(?=[eE][-+]?\d|thous|million)", "×"),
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
    r"|(?P<text>\d+-\d+(?![\d^])|\d\d+/\d+(?![\d^])|\d+ ?%|\d+th\b|\^-?\d+|mil-\w+)"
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
    beside: str = ""  # an unknown short word that shares its brackets with the unit alone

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
    for kind in ("multiplier", "letter", "homonym"):
        meanings += [
            (words, _Token(kind, size=float(n))) for n, words in tables[f"{kind}s"].items()
        ]
    meanings += [(name, _Token("unit", unit=name)) for name in _RATE_NAMES]
    meanings += [(sign, _Token(kind)) for sign, kind in _SIGNS.items()]
    return {word: token for words, token in meanings for word in words.casefold().split()}


@cache
def _scanner() -> re.Pattern[str]:
    """Scripts without spaces are searched for the known words, the longest first."""
    unspaced = [word for word in _lexicon() if re.match(f"[{IDEOGRAPH}ก-๛]", word)]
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
    cuts = [at for at, token in enumerate(tokens) if token.kind in ("open", *_ENDS)]
    terms: list[Term] = []
    for start, end in pairwise(cuts):
        unit_elsewhere = any(token.kind in _UNITS for token in tokens[:start] + tokens[end:])
        terms += _clause_terms(tokens[start : end + 1], unit_elsewhere, header)
    return [term for term in terms if term.unit or term.text]


def _clause_terms(clause: list[_Token], unit_elsewhere: bool, header: str) -> list[Term]:
    """A clause begins and ends with the signs that bound it."""
    inner = [token for token in clause[1:-1] if token.kind not in ("word", "label", "bound")]
    usage = [t.kind for t in inner] in (["number", "unit", per, "unit"] for per in ("per", "/"))
    if usage and unit_elsewhere and inner[0].size not in (1e3, 1e6):
        return []  # as in "(FPMH, 18 h/day)"
    terms: list[Term] = []
    term = Term()
    for at in range(1, len(clause) - 1):
        before, token, after = clause[at - 1 : at + 2]
        multiplier = _multiplier(before, token, after)
        if multiplier:
            multiplier = _among_words(multiplier, clause, at, unit_elsewhere)
        if multiplier:
            term = _combined(term, multiplier)
        elif _is_unit(before, token, after, header):
            unit = {"currency": MONEY, "percent": PERCENT}.get(token.kind, token.unit)
            term = term._replace(counted=before.kind == "number", beside=_unknown_word(clause))
            terms.append(term._replace(unit=unit, word=token.text.casefold()))
            term = Term()
        elif token.kind != "times":
            terms.append(term)
            term = Term(per=token.kind if token.kind in ("per", "/") else "")
    return [*terms, term]


def _among_words(term: Term, clause: list[_Token], at: int, unit_elsewhere: bool) -> Term | None:
    """A multiplier as the rest of its clause leaves it: applied, not understood, or a remark."""
    kinds = [token.kind for token in clause]
    before, token, after = clause[at - 1 : at + 2]
    if token.kind == "letter" and kinds[at - 2 : at] == ["label", "number"]:
        return None  # as in "at 313 K"
    if token.kind == "power" and token.text[0] in "eE" and before.kind != "times":
        if after.kind == "label":
            return None  # as in "E-2 class"
        unclear = token.inside and "word" in kinds and "unit" not in kinds
        return term._replace(size=_UNKNOWN) if unclear else term
    length = token.size >= _USUAL_FIGURE and after.text in ("m", "mm")  # "1000 mm gauge"
    scaled = after.kind in _SCALES and not length
    if not term.figure or before.kind in ("per", "/") or token.size < 1 or scaled:
        return term
    return _figure_among_words(term, clause, at, unit_elsewhere)


def _figure_among_words(
    term: Term, clause: list[_Token], at: int, unit_elsewhere: bool
) -> Term | None:
    """Beside other words only a leading 1000 or more multiplies, as in "(1000 € excl. VAT)"."""
    before, token, after = clause[at - 1 : at + 2]
    previous = [t.kind for t in clause[:at] if t.kind not in ("currency", "filler")][-1]
    following = next(t.kind for t in clause[at + 1 :] if t.kind not in _UNITS)
    set_apart = token.inside or clause[0].kind == "stop"
    if previous == "label" or following == "limit" or (previous == "bound" and set_apart):
        return None
    price = before.kind == "currency" and after.kind in ("per", "/", "bound")
    worded = any(t.kind in ("word", "limit", "bound") for t in clause)
    if not set_apart or not (worded or price):
        return None if unit_elsewhere and token.size % 10 else term  # no one counts in 24 h
    first = previous in ("open", "stop", "in") or before.text in (":", "=")
    unclear = term._replace(size=_UNKNOWN)
    if token.size < _USUAL_FIGURE or not is_power_of_ten(token.size):
        measured = after.kind == "currency" or after.unit in ("km", "miles")
        return unclear if first and measured and not unit_elsewhere else None
    return term if first and not price and (after.kind in _UNITS or not unit_elsewhere) else unclear


def _unknown_word(clause: list[_Token]) -> str:
    """It may be a multiplier in a language that is not known here."""
    words = [token.text for token in clause if token.kind == "word" and token.text.isalpha()]
    alone = len(clause) == 4 and clause[1].inside
    return words[0] if alone and words and 1 < len(words[0]) <= _SHORT_WORD else ""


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
        if found[0].kind in _UNITS:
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
        if key[cut:] in _UNJOINED_CURRENCIES and word in (key, key.upper(), key.title()):
            continue
        if first.kind in ("letter", "multiplier", "unknown") and (
            money or key[cut:] in _JOINED_UNITS
        ):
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
        return before.kind != "end" or after.kind not in ("word", "filler", "limit", "bound")
    if word not in _SHORT_UNITS or before.kind in ("per", "/", "multiplier", "homonym", "power"):
        return True
    # "Age A" and "Age (A)" name a column.
    names_column = word in ("a", "d", "y") and token.text != word and not header.isupper()
    return after.kind in _ENDS and not names_column


def _multiplier(before: _Token, token: _Token, after: _Token) -> Term | None:
    """What a token multiplies by, judged by its neighbours."""
    size: float | None = None
    alone = before.kind in ("open", "stop", "in") and after.kind in _ENDS
    by_unit = after.kind in _UNITS or before.kind == "currency"
    if token.kind in ("multiplier", "unknown"):
        size = token.size
    elif token.kind == "times":
        dangling = after.kind in ("word", "letter") and before.kind == "open"
        size = _UNKNOWN if dangling and after.text.casefold() != "k" else None
    elif token.kind == "homonym":
        size = _homonym_size(before, token, after, by_unit)
    elif before.kind == "label" and not (by_unit and token.text in ("k", "K")):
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


def _homonym_size(before: _Token, token: _Token, after: _Token, by_unit: bool) -> float | None:
    """It multiplies in "(mill. €)", and not in "(wheel mill)"."""
    if before.kind in ("word", "filler", "label") or (before.kind == "end" and not by_unit):
        return _UNKNOWN if by_unit else None
    return token.size if by_unit or before.kind in ("number", "times") else _UNKNOWN


def _flat_size(before: _Token, token: _Token, after: _Token, alone: bool) -> float | None:
    if before.kind in ("times", "per", "/"):
        return token.size
    if after.kind in ("unit", "currency", "per", "/"):
        return token.size if token.inside or before.kind in ("in", "stop") else _UNKNOWN
    return _UNKNOWN if alone or (token.inside and before.kind in ("unit", "currency")) else None


def _number_size(before: _Token, token: _Token, after: _Token, alone: bool) -> float | None:
    size = token.size
    leads = after.kind in (*_UNITS, *_SCALES)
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
    if size >= _USUAL_FIGURE:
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
    if after.unit == "hours" and before.kind not in ("per", "/") and letter in ("m", "mm"):
        return _UNKNOWN if before.kind != "number" else token.size  # Mh and MMH are man-hours
    if after.kind == "unit":
        return None if after.unit in ("min", "seconds") else token.size
    return (
        token.size if alone or (before.kind in ("unit", "number") and after.kind in _ENDS) else None
    )
