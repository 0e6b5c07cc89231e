"""The encoding of a text file: what it marks, else UTF-8, else the likeliest code page."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = {
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "gb18030": "simplified Chinese (GBK)",
    "cp950": "traditional Chinese (Big5)",
    "cp932": "Japanese (Shift JIS)",
    "cp949": "Korean (Windows-949)",
    "euc_jp": "Japanese (EUC-JP)",
    "cp1254": "Turkish (Windows-1254)",
    "cp1253": "Greek (Windows-1253)",
    "iso8859_2": "Central European (ISO 8859-2)",
    "koi8_r": "Cyrillic (KOI8-R)",
    "cp866": "Cyrillic (DOS 866)",
    "cp850": "Western European (DOS 850)",
    "mac_roman": "Western European (Mac Roman)",
}
# What another code page looks like when it is read as Windows-1252.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[a-z][³¹¿£¥¯ŸŽŒšŠ‚„‡ˆ][a-z]|[ñæ]\b|\bœ[^uidn]")
# The bytes of each script's everyday characters. Korean's lie within Chinese's, so it is first.
_EVERYDAY = {
    "cp949": re.compile(rb"(?:[\xb0-\xc8][\xa1-\xfe]){2,}"),
    "gb18030": re.compile(rb"(?:[\xa1\xa3\xb0-\xd7][\xa1-\xfe]){2,}"),
    "cp932": re.compile(rb"(?:[\x81-\x83\x88-\x98][\x40-\xfc]){2,}"),
    "cp950": re.compile(rb"(?:[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]){2,}"),
}


def find_encoding(content: bytes, known_words: Callable[[str], int] | None = None) -> str:
    """`known_words` counts the expected headers in a text; the right code page shows most."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 50, 4 * min(even, odd), 2):
        return "utf-16-be" if even > odd else "utf-16-le"
    if content.isascii():
        return "utf-8"
    if first_bad_line(content, "utf-8") is None:
        return "utf-8"
    # A code page seldom gives valid UTF-8 sequences; UTF-8 with a stray byte is full of them.
    odd_text = re.sub(r"[\x00-\x7f]+", "", content[:5_000_000].decode("utf-8", "replace"))
    if odd_text.count("\ufffd") < len(odd_text) / 4:
        return "utf-8"
    return _code_page(content, known_words)


def first_bad_line(content: bytes, encoding: str) -> int | None:
    """The first line, from 1, with bytes that mean nothing in the encoding."""
    try:
        content.decode(encoding)
    except UnicodeDecodeError as error:
        return content[: error.start].decode(encoding, "replace").count("\n") + 1
    return None


def _code_page(content: bytes, known_words: Callable[[str], int] | None) -> str:
    lines = re.finditer(rb"(?m)^[^\n\x80-\xff]*+[\x80-\xff].*", content)
    sample = b"\n".join(line[0] for line, _ in zip(lines, range(300), strict=False))
    texts = {}
    for page in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            text = sample.decode(page)
            content.decode(page)
            texts[page] = text
    if re.search(r"[\u4e00-\u9fff]", texts.get("cp949", "")):
        del texts["cp949"]  # Chinese read as Korean; Korean itself hardly uses these characters
    if known_words:
        counts = {page: known_words(text[:3000]) for page, text in texts.items()}
        texts = {page: texts[page] for page in texts if counts[page] == max(counts.values())}
    for page in _EVERYDAY:
        if page in texts and _is_everyday(sample, page):
            return page
    if len(texts) == 1 or ("cp1252" in texts and not _NOT_WESTERN.search(texts["cp1252"])):
        return next(iter(texts))

    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=list(texts))
    best = matches.best()
    alike = best.could_be_from_charset if best else []
    return next((page for page in texts if page in alike), next(iter(texts)))


def _is_everyday(sample: bytes, page: str) -> bool:
    """Whether nearly all that is not ASCII spells words of an East Asian script."""
    rest = _EVERYDAY[page].sub(b"", sample)
    return sum(byte > 127 for byte in rest) < 0.1 * sum(byte > 127 for byte in sample)
