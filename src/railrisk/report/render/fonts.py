"""Which of this computer's fonts can show a text, whatever its script."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from matplotlib.ft2font import FT2Font

from railrisk.model.findings import Finding

# The first three have the same letter widths, so a chart laid out in one fits in the others.
_MAIN = ("Arial", "Liberation Sans", "Helvetica", "DejaVu Sans")
_CHINESE = ("Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC")
_JAPANESE = ("Noto Sans CJK JP", "Yu Gothic", "Meiryo", "Hiragino Sans")
_KOREAN = ("Noto Sans CJK KR", "Malgun Gothic", "Apple SD Gothic Neo")


class Face(NamedTuple):
    family: str
    path: str
    number: int  # within a file that holds several


class FontChoice(NamedTuple):
    families: list[str]  # the main one first
    missing: str  # the characters that no font has


def choose_fonts(text: str, faces: Iterable[Face]) -> FontChoice:
    """The main font, and as few others as the text needs."""
    needed = {c for c in set(text) if _is_drawn(c)} | {"a"}
    # The three languages share characters, but each draws them in its own way.
    japanese = any("\u3040" <= c <= "\u30ff" for c in needed)
    korean = any("\uac00" <= c <= "\ud7a3" for c in needed)
    liked = [*_MAIN, *_JAPANESE * japanese, *_KOREAN * korean, *_CHINESE]

    def preference(face: Face) -> tuple[int, bool, Face]:
        rank = liked.index(face.family) if face.family in liked else len(liked)
        return rank, "Sans" not in face.family, face

    families: list[str] = []
    for face in sorted(faces, key=preference):
        if not needed:
            break
        if "lastresort" in face.family.casefold().replace(" ", ""):
            continue  # it has a box for every character
        try:
            font = FT2Font(face.path, face_index=face.number)
        except (OSError, RuntimeError):
            continue
        if found := {c for c in needed if font.get_char_index(ord(c))}:
            needed -= found
            families += [] if face.family in families else [face.family]
    return FontChoice(families, "".join(sorted(needed)))


def _is_drawn(character: str) -> bool:
    selector = "\ufe00" <= character <= "\ufe0f" or "\U000e0100" <= character <= "\U000e01ef"
    return not selector and unicodedata.category(character) not in ("Cc", "Cf", "Zs", "Zl", "Zp")


def missing_font(characters: str, where: str) -> Finding:
    """Names the characters by their codes, since they cannot be shown."""
    first = [f"U+{ord(c):04X} {unicodedata.name(c, '').lower()}".strip() for c in characters[:3]]
    more = f" and {len(characters) - 3} more" if len(characters) > 3 else ""
    return Finding(
        "font-missing",
        "warning",
        f"No installed font has some characters of the text, which show as boxes in {where}: "
        f"{', '.join(first)}{more}.",
        "Install a font for that script, such as one of the Noto fonts, or write an HTML report.",
    )
