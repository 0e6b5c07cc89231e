"""Charts and diagrams as SVG or PNG, in one look, with fonts that can show their text."""

import io
import logging
import re
import threading
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import matplotlib
from matplotlib.font_manager import fontManager
from matplotlib.ft2font import FT2Font

from railrisk.model.findings import Finding
from railrisk.model.formatting import listed
from railrisk.report.charts import Chart, Diagram, Shape, Text
from railrisk.report.render.plots import Plot, Spot, plot_chart, plot_diagram
from railrisk.report.render.style import INK, SOFT_INK
from railrisk.report.render.text import clean, one_line

PNG_DPI = 192
_MOST_PIXELS = 16e6
_SETTINGS_IN_USE = threading.Lock()  # matplotlib keeps its settings in one global
_LOOK: dict[Any, Any] = {
    "font.size": 8,
    "text.color": INK,
    "text.parse_math": False,
    "text.hinting": "no_hinting",
    "axes.labelcolor": INK,
    "axes.labelsize": 8.5,
    "axes.edgecolor": "#8793a0",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0.02,
    "axes.ymargin": 0.06,
    "grid.color": "#e6eaee",
    "grid.linewidth": 0.6,
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
    "legend.borderaxespad": 0.1,
    "legend.columnspacing": 1.4,
    "legend.handlelength": 2.2,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.35,
    "svg.fonttype": "none",  # text stays text, which the viewer can search and set in any script
    "svg.hashsalt": "railrisk",
    **{f"{side}tick.color": "#8793a0" for side in "xy"},
    **{f"{side}tick.labelcolor": SOFT_INK for side in "xy"},
    **{f"{side}tick.major.size": 2.5 for side in "xy"},
    **{f"{side}tick.major.width": 0.6 for side in "xy"},
    **{f"{side}tick.minor.size": 1.5 for side in "xy"},
    **{f"{side}tick.minor.width": 0.4 for side in "xy"},
}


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
    liked = [*_MAIN, *(_JAPANESE if japanese else ()), *(_KOREAN if korean else ()), *_CHINESE]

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
            if face.family not in families:
                families.append(face.family)
    return FontChoice(families, "".join(sorted(needed)))


def _is_drawn(character: str) -> bool:
    selector = "\ufe00" <= character <= "\ufe0f" or "\U000e0100" <= character <= "\U000e01ef"
    return not selector and unicodedata.category(character) not in ("Cc", "Cf", "Zs", "Zl", "Zp")


def missing_font(characters: str, where: str) -> Finding:
    """Names the characters by their codes, since they cannot be shown."""
    first = [f"U+{ord(c):04X} {unicodedata.name(c, '').lower()}".strip() for c in characters[:3]]
    return Finding(
        "font-missing",
        "warning",
        f"No installed font has some characters of the text, which show as boxes in {where}: "
        f"{listed(first, 3, len(characters))}.",
        "Install a font for that script, such as one of the Noto fonts, or write an HTML report.",
    )


def svg(figure: Chart | Diagram, prefix: str = "figure", *, paper: bool = False) -> str:
    """One <svg> element. Its ids start with `prefix`, which must differ within a page.

    For `paper` it has no tooltips, and text that needs several fonts is drawn as outlines:
    typst prints boxes where it has to change font within a line of joined letters.
    """
    with _plotted(figure) as plot:
        if paper and len(fonts_of(figure).families) > 1:
            matplotlib.rcParams["svg.fonttype"] = "path"
        file = io.BytesIO()
        unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        plot.figure.savefig(file, format="svg", metadata=unsigned)
    root = fromstring(file.getvalue())
    _tidy(root, prefix)
    families = [f"'{name}'" for name in fonts_of(figure).families]
    families = [*families[:1], "Arial", "'Liberation Sans'", "Helvetica", *families[1:]]
    root.set("xmlns", "http://www.w3.org/2000/svg")
    root.set("font-family", ", ".join([*families, "sans-serif"]))
    root.set("stroke-linejoin", "round")
    root.set("role", "img")
    root.set("aria-label", one_line(figure.title))
    if plot.spots and not paper:
        layer = SubElement(root, "g", {"class": "rr-spots", "fill": "transparent"})
        layer.extend(_spot(spot) for spot in plot.spots)
    return tostring(root, encoding="unicode")


def png(figure: Chart | Diagram) -> bytes:
    """At PNG_DPI, or less for a very large diagram; the file states which."""
    with _plotted(figure) as plot:
        width, height = plot.figure.get_size_inches()
        dpi = min(PNG_DPI, (_MOST_PIXELS / width / height) ** 0.5, 30_000 / max(width, height))
        file = io.BytesIO()
        plot.figure.savefig(file, format="png", dpi=max(int(dpi), 1), metadata={"Software": None})
    return file.getvalue()


def _words_of(figure: Chart | Diagram) -> str:
    """All the text that is drawn."""
    if isinstance(figure, Diagram):
        return clean(" ".join(s.text for s in figure.shapes if not isinstance(s, Shape)))
    words = [mark.text if isinstance(mark, Text) else mark.label for mark in figure.marks]
    for axis in filter(None, [figure.x, figure.y, figure.right]):
        words += [axis.label, *(axis.ticks or {}).values()]
    return clean(" ".join(words))


def fonts_of(figure: Chart | Diagram) -> FontChoice:
    faces = [
        Face(font.name, font.fname, font.index)
        for font in fontManager.ttflist
        if font.style == "normal" and font.weight in (400, "normal", "regular")
    ]
    return choose_fonts(_words_of(figure) + "…", faces)


@contextmanager
def _plotted(figure: Chart | Diagram) -> Iterator[Plot]:
    defaults: dict[Any, Any] = {
        k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"
    }
    settings: dict[Any, Any] = defaults | _LOOK | {"font.family": fonts_of(figure).families}
    font_log = logging.getLogger("matplotlib.font_manager")
    with _SETTINGS_IN_USE, matplotlib.rc_context(settings), warnings.catch_warnings():
        # A missing character is reported once, in words, by the format that it affects.
        warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive values")
        level = font_log.level
        font_log.setLevel(logging.ERROR)  # it remarks on each font that has no bold
        try:
            yield plot_chart(figure) if isinstance(figure, Chart) else plot_diagram(figure)
        finally:
            font_log.setLevel(level)


def _tidy(root: Element, prefix: str) -> None:
    """Make the drawing fit to share a page: ids of its own, no global styles, few digits."""
    names: dict[str, str] = {}

    def renamed(match: re.Match[str]) -> str:
        return "#" + names.setdefault(match[0][1:], f"{prefix}-{len(names)}")

    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element[:] = [child for child in element if not child.tag.endswith(("style", "metadata"))]
        element.tail = None
        if element.tag != "text":
            element.text = None
        attributes, element.attrib = element.attrib, {}
        for key, value in attributes.items():
            if key.endswith("href") or "url(#" in value:
                value = re.sub(r"^#.+|(?<=url\()#[^)]+", renamed, value)
            elif key in ("d", "x", "y"):
                value = " ".join(re.sub(r"(\.\d\d)\d+", r"\1", value).split())
            value = re.sub(r"font-family:[^;]*;? ?", "", value)
            element.set(key.rpartition("}")[2], value)
    for element in root.iter():
        name = element.attrib.pop("id", "")
        if name in names:
            element.set("id", names[name])
        # Dots of one series share a style, which their group can carry once.
        styles = {child.get("style") if child.tag == "use" else None for child in element}
        style = styles.pop() if len(styles) == 1 else None
        if element.tag == "g" and style:
            element.set("style", style)
            for child in element:
                del child.attrib["style"]


def _spot(spot: Spot) -> Element:
    if len(spot.points) == 1:
        x, y = spot.points[0]
        shape = Element("circle", cx=f"{x:.1f}", cy=f"{y:.1f}", r="4.5")
    else:
        shape = Element("polygon", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in spot.points))
    SubElement(shape, "title").text = spot.tip
    return shape
