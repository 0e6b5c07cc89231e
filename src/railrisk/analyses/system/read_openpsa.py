"""The gates and events of an Open-PSA file. Whatever is not understood is refused by name.

The XML is read into elements that know their line. Entities and outside references are refused.
"""

import codecs
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, cast

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from railrisk.model.errors import InputError, LimitError, suggest
from railrisk.model.findings import Finding
from railrisk.model.life import Life
from railrisk.model.places import Place
from railrisk.model.quantities import HOURS_PER_YEAR, Basis
from railrisk.system.laws import Constant, Law, LifeLaw
from railrisk.system.structure import (
    CycleError,
    Event,
    Gate,
    GateKind,
    Node,
    Structure,
    inputs_first,
    inputs_of,
    under,
)

_MAX_BYTES = 50_000_000
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_KINDS = ("gate", "basic-event", "house-event", "parameter")
_DEFINITIONS = tuple(f"define-{kind}" for kind in _KINDS)
_CONTAINERS = ("define-fault-tree", "model-data")
_CONNECTIVES = ("and", "or", "atleast", "not", "xor")
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_TIMES = {"hours": 1.0, "years": HOURS_PER_YEAR}
_RATES = {"hours-1": 1.0, "years-1": 1 / HOURS_PER_YEAR, "fit": 1e-9}
_PLAIN_UNITS = ("", "float", "int")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""


class _TreeBuilder:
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


def _read_xml(path: Path) -> Element:
    target = _TreeBuilder()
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
        raise InputError(f"{path.name} is not well-formed XML: {error}. Correct it.") from None
    return target.open[0].children[0]


def _text_of(path: Path) -> str:
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check its name.")
        if path.stat().st_size > _MAX_BYTES:
            raise LimitError(f"{path.name} is over {_MAX_BYTES // 10**6} MB. Split it.")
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


@dataclass(frozen=True)
class OpenPsaModel:
    """Its rates are per hour."""

    file: str
    nodes: Sequence[Node]
    gates: Mapping[str, int]
    tops: Sequence[str]  # the gates that no other uses
    findings: tuple[Finding, ...]

    def tree(self, top: str) -> Structure:
        if top not in self.gates:
            raise InputError(f"{self.file} has no gate '{top}'. {suggest(top, self.gates)}")
        structure = under(self.nodes, self.gates[top])
        if event := next((one for one in structure.events if one.law is None), None):
            raise InputError(
                f"{self.file}, line {event.place and event.place.row}: the basic event "
                f"'{event.id}' has no probability. "
                'Give it one, as in <float value="0.001"/>.'
            )
        return structure


class _Definition(NamedTuple):
    kind: str
    name: str  # a private one has its fault tree's name in front
    scope: str  # the fault tree that it stands in
    element: Element


class _Expression(NamedTuple):
    element: Element
    scope: str
    unit: str


def read_openpsa(path: Path) -> OpenPsaModel:
    return _Reader(path).model()


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path, self.findings = path, list[Finding]()
        self.definitions: list[_Definition] = []
        self.positions: dict[tuple[bool, str], int] = {}  # parameters have names of their own
        self.nodes: list[Node] = []

    def model(self) -> OpenPsaModel:
        root = _read_xml(self.path)
        if root.tag != "opsa-mef":
            raise self.error(root, f"an Open-PSA file starts with <opsa-mef>, not <{root.tag}>.")
        for outer in _content(root):
            self.allow(outer, (*_CONTAINERS, *_DEFINITIONS))
            scope = outer.attributes.get("name", "") if outer.tag == _CONTAINERS[0] else ""
            for element in _content(outer) if outer.tag in _CONTAINERS else [outer]:
                self.define(element, scope)
        self.nodes = [Gate("or", ())] * len(self.definitions)
        for at, definition in enumerate(self.definitions):
            if definition.kind == "basic-event":
                self.nodes[at] = self.event(definition)
            elif definition.kind != "parameter":
                self.gate(at, definition)
        gates = {d.name: at for at, d in enumerate(self.definitions) if d.kind == "gate"}
        if not gates:
            raise InputError(f"{self.path.name} defines no gate, so it holds no fault tree.")
        self.refuse_cycles(list(gates.values()))
        used = {at for node in self.nodes for at in inputs_of(node)}
        tops = [name for name, at in gates.items() if at not in used]
        return OpenPsaModel(
            self.path.name, self.nodes, gates, tops, tuple(dict.fromkeys(self.findings))
        )

    def error(self, element: Element, problem: str) -> InputError:
        return InputError(f"{self.path.name}, line {element.line}: {problem}")

    def warn(self, rule: str, element: Element, message: str, fix: str) -> None:
        self.findings.append(Finding(rule, "warning", message, fix, self.place(element)))

    def place(self, element: Element) -> Place:
        return Place(str(self.path), row=element.line)

    def allow(self, element: Element, tags: Sequence[str]) -> None:
        if element.tag not in tags:
            problem = f"<{element.tag}> is not supported. Here railrisk reads: {', '.join(tags)}."
            raise self.error(element, problem)

    def attribute(self, element: Element, name: str) -> str:
        if not (value := element.attributes.get(name, "").strip()):
            raise self.error(element, f"<{element.tag}> needs the attribute '{name}'. Add it.")
        return value

    def define(self, element: Element, scope: str) -> None:
        self.allow(element, _DEFINITIONS)
        kind, name = element.tag.removeprefix("define-"), self.attribute(element, "name")
        names = [f"{scope}.{name}"] if scope else []
        names += [] if scope and element.attributes.get("role") == "private" else [name]
        for key in ((kind == "parameter", one) for one in names):
            if key in self.positions:
                first = self.definitions[self.positions[key]].element.line
                raise self.error(element, f"'{name}' is defined in line {first} too. Keep one.")
            self.positions[key] = len(self.definitions)
        self.definitions.append(_Definition(kind, names[-1], scope, element))

    def find(self, reference: Element, scope: str) -> int:
        name, kind = self.attribute(reference, "name"), reference.tag
        if inner := _content(reference):
            problem = f"<{kind}> only refers to '{name}', and cannot hold <{inner[0].tag}>."
            raise self.error(inner[0], f"{problem} Move it to a definition, or beside it.")
        if kind == "event":
            kind = reference.attributes.get("type", "event")
        own = kind == "parameter"
        at = self.positions.get((own, f"{scope}.{name}"), self.positions.get((own, name)))
        if at is None:
            advice = suggest(name, (d.name for d in self.definitions if kind in ("event", d.kind)))
            problem = f"the {kind.replace('-', ' ')} '{name}' is not defined."
            raise self.error(reference, f"{problem} {advice}")
        actual = self.definitions[at].kind
        if kind not in ("event", actual):
            raise self.error(reference, f"'{name}' is not a {kind}. Refer to it with <{actual}>.")
        return at

    def body(self, definition: _Definition) -> Element:
        content = _content(definition.element)
        if len(content) != 1:
            what = "formula" if definition.kind == "gate" else "value"
            problem = f"'{definition.name}' needs exactly one {what}, and has {len(content)}."
            raise self.error(definition.element, problem)
        return content[0]

    def gate(self, at: int, definition: _Definition) -> None:
        name, element = definition.name, definition.element
        if definition.kind == "house-event" and not _content(element):
            message = f"The house event '{name}' has no value, so it is false."
            self.warn("house-event-assumed", element, message, 'Add <constant value="false"/>.')
        else:
            waiting = [(at, self.body(definition))]
            if definition.kind == "house-event":
                self.allow(waiting[0][1], ["constant"])
            while waiting:
                slot, formula = waiting.pop()
                self.nodes[slot] = self.formula(formula, definition, waiting)
        self.nodes[at] = replace(self.nodes[at], id=name, name=_label(element) or name)

    def formula(
        self, element: Element, owner: _Definition, waiting: list[tuple[int, Element]]
    ) -> Gate:
        self.allow(element, (*_CONNECTIVES, *_REFERENCES, "constant"))
        if element.tag == "constant":
            value = self.attribute(element, "value")
            if value not in ("true", "false", "1", "0"):
                raise self.error(element, f"a constant is 'true' or 'false', not '{value}'.")
            return Gate("and" if value in ("true", "1") else "or", ())
        if element.tag in _REFERENCES:
            return Gate("or", (self.find(element, owner.scope),))
        inputs = []
        for child in element.children:
            if child.tag in _REFERENCES:
                inputs.append(self.find(child, owner.scope))
            else:
                inputs.append(len(self.nodes))
                waiting.append((len(self.nodes), child))
                self.nodes.append(Gate("or", ()))
        return Gate(cast(GateKind, element.tag), tuple(inputs), self.vote(element, owner, inputs))

    def vote(self, element: Element, owner: _Definition, inputs: list[int]) -> int:
        where = f"<{element.tag}> in '{owner.name}'"
        if not inputs or (element.tag == "not" and len(inputs) > 1):
            raise self.error(element, f"{where} cannot have {len(inputs)} inputs.")
        if element.tag in ("atleast", "xor") and len(set(inputs)) < len(inputs):
            raise self.error(element, f"{where} has the same input twice. Remove one.")
        if element.tag != "atleast":
            return 0
        if "max" in element.attributes:
            raise self.error(element, f"{where} has 'max', which is not supported. Remove it.")
        typed = self.attribute(element, "min")
        if not (typed.isdecimal() and len(typed) < 10 and 1 <= int(typed) <= len(inputs)):
            problem = f"{where} has min='{typed}'. Give a whole number from 1 to {len(inputs)}."
            raise self.error(element, problem)
        return int(typed)

    def event(self, definition: _Definition) -> Event:
        name, element = definition.name, definition.element
        law = self.law(definition) if _content(element) else None
        return Event(name, _label(element) or name, law, self.place(element), "given")

    def law(self, event: _Definition) -> Law:
        element, scope, unit = self.expression(self.body(event), event.scope)
        self.allow(element, ("float", "int", "parameter", "exponential"))
        if element.tag == "exponential":
            return self.exponential(element, scope, event.name)
        value = self.number(element)
        if not 0 <= value <= 1:
            side = "above 1" if value > 1 else "below 0"
            problem = f"the probability of '{event.name}' is {value:.15g}, which is {side}."
            raise self.error(element, f"{problem} Give one from 0 to 1.")
        if unit in _TIMES or unit in _RATES:
            message = f"'{event.name}' is in {unit}, but its value is taken as a probability."
            self.warn("unit-unused", element, message, "If it is a rate, put it in <exponential>.")
        return Constant(value)

    def exponential(self, element: Element, scope: str, name: str) -> Law:
        if len(element.children) != 2:
            raise self.error(element, f"<exponential> in '{name}' needs a rate and a time.")
        given, time = (self.expression(child, scope) for child in element.children)
        # Per hour is the default, so a rate without a unit cannot be used with years.
        if time.unit == "years" and given.unit not in _RATES:
            problem = f"the time of '{name}' is in years, and its rate has no unit."
            raise self.error(element, f'{problem} Give its parameter unit="years-1" or "hours-1".')
        rate = self.amount(given, _RATES, f"rate of '{name}'")
        if time.element.tag in ("system-mission-time", "mission-time"):
            return LifeLaw(Life("weibull", 1.0, 1 / rate if rate else math.inf, Basis.HOUR))
        return Constant(-math.expm1(-rate * self.amount(time, _TIMES, f"time of '{name}'")))

    def amount(self, found: _Expression, units: Mapping[str, float], what: str) -> float:
        """In hours, or per hour."""
        element, _, unit = found
        self.allow(element, ("float", "int", "parameter"))
        if unit not in (*units, *_PLAIN_UNITS):
            problem = f"the {what} cannot be in '{unit}'. Give it in: {', '.join(units)}."
            raise self.error(element, problem)
        if (size := units.get(unit, 1)) != 1:
            message = f"A value in {unit} is converted to {next(iter(units))}."
            fix = "Some programs ignore units. Give it in hours, or hours-1, to be sure."
            self.warn("unit-converted", element, message, fix)
        value = self.number(element) * size
        if value < 0:
            raise self.error(element, f"the {what} is negative. Give zero or more.")
        if value == math.inf:
            raise self.error(element, f"the {what} is too large. Check it.")
        return value

    def expression(self, element: Element, scope: str) -> _Expression:
        """What a chain of parameters stands for."""
        chain: dict[str, None] = {}
        stated = [element]
        while element.tag == "parameter":
            parameter = self.definitions[self.find(element, scope)]
            if parameter.name in chain:
                loop = CycleError.path([*chain, parameter.name])
                raise self.error(element, f"the parameters {loop} form a cycle. Give one a value.")
            chain[parameter.name] = None
            element, scope = self.body(parameter), parameter.scope
            stated += [parameter.element, element]
        units = sorted({one.attributes.get("unit", "") for one in stated} - {*_PLAIN_UNITS})
        if len(units) > 1:
            problem = f"this value is declared in {' and in '.join(units)}. Keep one unit."
            raise self.error(stated[0], problem)
        return _Expression(element, scope, units[0] if units else "")

    def number(self, element: Element) -> float:
        typed = self.attribute(element, "value")
        if not (_NUMBER.fullmatch(typed) and math.isfinite(float(typed))):
            raise self.error(element, f"'{typed}' is not a number. Write it like 0.001 or 1e-3.")
        return float(typed)

    def refuse_cycles(self, gates: list[int]) -> None:
        try:
            for _ in inputs_first(gates, lambda at: inputs_of(self.nodes[at])):
                pass
        except CycleError as error:
            loop = [self.definitions[at] for at in error.loop if at < len(self.definitions)]
            problem = f"the gates {error.path([gate.name for gate in loop])} form a cycle."
            raise self.error(loop[0].element, f"{problem} Remove one of these inputs.") from None


def _content(element: Element) -> list[Element]:
    return [child for child in element.children if child.tag not in ("label", "attributes")]


def _label(element: Element) -> str:
    return next((" ".join(c.text.split()) for c in element.children if c.tag == "label"), "")
