"""An XML file as elements that know their line. Entities and outside references are refused."""

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from railrisk.model.errors import InputError, LimitError

MAX_BYTES = 50_000_000
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""


class _Target:
    def __init__(self) -> None:
        self.open = [Element("", {}, 0)]
        self.expat: Any = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition("}")[2], attributes, self.expat.CurrentLineNumber)
        self.open[-1].children.append(element)
        self.open.append(element)

    def end(self, tag: str) -> None:
        self.open.pop()

    def data(self, text: str) -> None:
        if not text.isspace():
            self.open[-1].text += text

    def close(self) -> None:
        pass


def read_xml(path: Path) -> Element:
    target = _Target()
    parser: Any = DefusedXMLParser(target=target)
    target.expat = parser.parser
    text = _text_of(path)
    # Blank lines before the declaration are not XML, but they are harmless.
    if text[:1].isspace():
        text = re.sub(r"^(\s+)(<\?xml[^>]*>)", r"\2\1", text, count=1)
    try:
        parser.feed(text)
        parser.close()
    except DefusedXmlException:
        raise InputError(
            f"{path.name} declares XML entities, which are not read. Write their text in place."
        ) from None
    except (ParseError, ValueError) as error:
        raise InputError(f"{path.name} is not well-formed XML: {error}. Mend it there.") from None
    return target.open[0].children[0]


def _text_of(path: Path) -> str:
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check its name.")
        if path.stat().st_size > MAX_BYTES:
            raise LimitError(f"{path.name} is over {MAX_BYTES // 10**6} MB. Split it.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    encoding = _encoding(content)
    try:
        return content.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(
            f"{path.name} cannot be read as {encoding}. Save it as UTF-8, or state its encoding "
            'on the first line: <?xml version="1.0" encoding="windows-1252"?>'
        ) from None


def _encoding(content: bytes) -> str:
    marks = {
        "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
        "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
        "utf-8-sig": (codecs.BOM_UTF8,),
        "utf-16-le": (b"<\0",),
        "utf-16-be": (b"\0<",),
    }
    for encoding, starts in marks.items():
        if content.startswith(starts):
            return encoding
    declared = _DECLARED.match(content[:200].lstrip())
    name = declared[1].decode().lower() if declared else "utf-8"
    # A declaration that can be read byte by byte is not in UTF-16, whatever it says.
    return "utf-8" if name.startswith("utf-16") else name
