"""A fault tree, or the failure of a diagram, in the Open-PSA Model Exchange Format."""

import re
import unicodedata
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from railrisk.analyses.system.solving import StructureResult, SystemResult
from railrisk.model.advice import Advice, SetOption
from railrisk.model.errors import AmbiguousInputError, StudyError
from railrisk.model.findings import Finding
from railrisk.model.formatting import listed
from railrisk.model.quantities import Basis, Profile
from railrisk.report.render.text import one_line
from railrisk.system.laws import Constant, LifeLaw
from railrisk.system.structure import Event, Gate, under, without_networks

_MISSION = "mission"
_MOST_NAMED = 10


def openpsa_export(system: SystemResult) -> tuple[bytes, list[Finding]]:
    """The one tree of an analysis, or without a tree its one diagram."""
    result, *others = system.trees or system.diagrams
    if others:
        names = listed((f"'{one.name}'" for one in [result, *others]), _MOST_NAMED)
        raise AmbiguousInputError(
            f"A file holds one diagram or tree, and there are several: {names}. ",
            Advice("Choose one, such as ", SetOption("top", result.name), "."),
        )
    if result.unrated:
        raise StudyError(f"'{result.unrated[0].name}' has no rate to export. Give it one.")
    if result.event_probabilities is None:
        fix = Advice("Give ", SetOption("mission"), ".")
        raise StudyError(f"'{result.name}' needs a mission to be exported. ", fix)
    writer = _Writer(result, system.profile)
    indent(writer.root)
    return tostring(writer.root, encoding="UTF-8", xml_declaration=True) + b"\n", writer.findings


class _Writer:
    def __init__(self, result: StructureResult, profile: Profile) -> None:
        assert result.event_probabilities is not None
        self.findings: list[Finding] = []
        self._taken, self._suffixes = {_MISSION}, dict[str, int]()
        self.root = Element("opsa-mef")
        self._tree = SubElement(self.root, "define-fault-tree", name=_identifier(result.name))
        self._data = SubElement(self.root, "model-data")
        self._size = self._mission(result, profile)
        chance = dict(
            zip(map(id, result.structure.events), result.event_probabilities, strict=True)
        )
        plain = without_networks(result.structure)
        references: list[Element] = []
        for node in under(plain.nodes, plain.top).nodes:
            if isinstance(node, Event):
                references.append(self._event(node, float(chance[id(node)])))
            else:
                references.append(self._gate(node, [references[at] for at in node.inputs]))
        if references[-1].tag != "gate":
            self._define("gate", "top", "", references[-1])
        self._tree[:] = self._tree[::-1]  # the top gate first

    def _mission(self, result: StructureResult, profile: Profile) -> float:
        """Write the mission, in hours where possible; give the size of the structure's unit."""
        if result.mission is None:
            return 1.0
        basis = Basis.HOUR if profile.converts(Basis.HOUR, result.basis) else result.basis
        unit = "hours" if basis is Basis.HOUR else "float"
        parameter = SubElement(self._data, "define-parameter", name=_MISSION, unit=unit)
        SubElement(parameter, "label").text = f"The mission, in {basis.plural}"
        SubElement(parameter, "float", value=repr(result.mission.to(basis, profile)))
        return profile.ratio(basis, result.basis)

    def _define(self, kind: str, id_: str, label: str, body: Element) -> Element:
        name = stem = _identifier(id_)
        while name.casefold() in self._taken:
            self._suffixes[stem] = self._suffixes.get(stem, 1) + 1
            name = f"{stem}_{self._suffixes[stem]}"
        self._taken.add(name.casefold())
        element = SubElement(
            self._tree if kind == "gate" else self._data, f"define-{kind}", name=name
        )
        label = one_line(label)
        if label and label != name:
            SubElement(element, "label").text = label
        element.append(body)
        return Element(kind, name=name)

    def _event(self, event: Event, probability: float) -> Element:
        law, body = event.law, Element("float", value=repr(probability))
        if isinstance(law, LifeLaw) and law.exponential:
            body = Element("exponential")
            SubElement(body, "float", value=f"{law.pieces / law.life.scale / self._size:.15g}")
            SubElement(body, "parameter", name=_MISSION)
        elif not isinstance(law, Constant):
            message = f"'{event.name}' is exported as its probability over this mission."
            fix = "Export again for another mission."
            self.findings.append(Finding("exported-constant", "warning", message, fix, event.place))
        return self._define("basic-event", event.id, event.name, body)

    def _gate(self, gate: Gate, inputs: list[Element]) -> Element:
        """Other programs want two or more distinct inputs, and exactly two for xor."""
        kind: str = gate.kind
        if not inputs:
            value = Element("constant", value="true" if kind == "and" else "false")
            return self._define("house-event", gate.id or "house", gate.name, value)
        if kind == "atleast" and gate.k in (1, len(inputs)):
            kind = "or" if gate.k == 1 else "and"
        if kind in ("and", "or"):
            inputs = list(dict.fromkeys(inputs))
        elif len(set(inputs)) < len(inputs):
            inputs = [self._define("gate", "gate", "", one) for one in inputs]
        while kind == "xor" and len(inputs) > 2:
            pair = Element("xor")
            pair.extend([inputs.pop(), inputs.pop()])
            inputs.append(self._define("gate", "gate", "", pair))
        body = Element(kind, {"min": str(gate.k)} if kind == "atleast" else {})
        body.extend(inputs)
        alone = len(inputs) == 1 and kind != "not"
        return self._define("gate", gate.id or "gate", gate.name, inputs[0] if alone else body)


def _identifier(text: str) -> str:
    """A name that every reader of the format takes.

    >>> _identifier("Brake pad #2"), _identifier("1.2"), _identifier("ep-valve")
    ('Brake_pad_2', 'e1_2', 'ep-valve')
    """
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = re.sub(r"-{2,}", "-", re.sub(r"[^\w-]+", "_", letters)).strip("_-")
    return name if name[:1].isalpha() else f"e{name}"
