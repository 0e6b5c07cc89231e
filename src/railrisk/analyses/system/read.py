"""Reading the logic of one diagram or tree from study.toml. Misleading logic is refused."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import cast

from railrisk.analyses.system.basic_events import BasicEvent, FailureLogic, exponential
from railrisk.analyses.system.failure_data import FailureData
from railrisk.analyses.system.names import MOST_NODES, NodeDefinition, NodeNames, Piece, PieceGroups
from railrisk.analyses.system.read_openpsa import OpenPsaModel, read_openpsa
from railrisk.model.errors import LimitError, StudyError
from railrisk.model.findings import Finding
from railrisk.study.names import Subject
from railrisk.study.study import at_key, naming
from railrisk.system.laws import MOST_UNITS
from railrisk.system.structure import IN, OUT, CycleError, Gate, GateKind, flow_order

_IN_DIAGRAM = "a diagram takes series, parallel, at_least, standby and network."
_IN_TREE = (
    "a fault tree takes and, or, not, xor and at_least. To use a group of blocks in it, define the "
    "group under [system.blocks] and give its name."
)
_AS_GATE = {"series": "or", "parallel": "and", "standby": "and"}


class LogicReader:
    """Positions are handed out first and filled later, so that depth needs no recursion."""

    def __init__(self, names: NodeNames) -> None:
        self._names, self._data = names, names.data
        self._parts: list[Gate | BasicEvent] = []
        self.definitions: dict[str, tuple[int, NodeDefinition]] = {}  # by key
        self._pieces: dict[Piece, int] = {}
        self._waiting: list[tuple[int, NodeDefinition]] = []
        self._unfilled: list[Piece] = []
        self._files: dict[Path, tuple[int, OpenPsaModel]] = {}  # where the nodes of each start
        self._findings: list[Finding] = []
        self.named: dict[Piece, str] = {}  # what the user names directly, and at which key

    def read(self, top: NodeDefinition) -> FailureLogic:
        position = self._position(top)
        while self._waiting:
            at, one = self._waiting.pop()
            self._parts[at] = self._node(one)
        return self._finish(position)

    def series(self, subjects: Sequence[Subject], name: str) -> FailureLogic:
        inputs = tuple(self._position(Piece(subject)) for subject in subjects)
        self._parts.append(Gate("or", inputs, id=name, name=name))
        return self._finish(len(self._parts) - 1)

    def rated(self, piece: Piece) -> bool:
        return not all(event.unrated for event in self._series_events(self._pieces[piece]) or ())

    def _position(self, found: NodeDefinition | Piece) -> int:
        if isinstance(found, NodeDefinition):
            if found.key not in self.definitions:
                self.definitions[found.key] = (self._reserve(), found)
                self._waiting.append(self.definitions[found.key])
            return self.definitions[found.key][0]
        if found not in self._pieces:
            self._pieces[found] = self._reserve()
            self._unfilled.append(found)
        return self._pieces[found]

    def _reserve(self) -> int:
        if len(self._parts) >= MOST_NODES:
            raise LimitError(
                f"A diagram or tree has more than {MOST_NODES:,} blocks. Check the quantities of "
                "the items whose pieces are separate blocks."
            )
        self._parts.append(Gate("or", ()))
        return len(self._parts) - 1

    def _find(
        self, member: str | NodeDefinition, key: str, owner: NodeDefinition
    ) -> NodeDefinition | Piece:
        found = self._names.find(member, key, owner) if isinstance(member, str) else member
        gate = isinstance(found, NodeDefinition) and found.in_tree and not found.spec.is_event
        if gate and not owner.in_tree:
            raise StudyError(
                f"{at_key(key)}: '{member}' is a gate of a fault tree, and cannot be a block. "
                "Write it as a group under [system.blocks]; a tree can use that too."
            )
        return found

    def _use(self, found: NodeDefinition | Piece, key: str) -> int:
        if isinstance(found, Piece):
            self.named.setdefault(found, key)
        return self._position(found)

    def _node(self, one: NodeDefinition) -> Gate | BasicEvent:
        if one.spec.is_event:
            return _own_event(one)
        if not one.spec.fits(one.in_tree):
            raise StudyError(f"{at_key(one.list_key)}: {_IN_TREE if one.in_tree else _IN_DIAGRAM}")
        if one.kind in ("file", "network"):
            return self._file(one) if one.kind == "file" else self._network(one)
        if one.spec.per is not None:
            repeats = tuple(map(self._position, self._names.repeated(one)))
            return Gate("or", repeats, id=one.name, name=one.name)
        inputs = self._inputs(one)
        if one.spec.at_least is None:
            kind = cast(GateKind, _AS_GATE.get(one.kind, one.kind))
            return Gate(kind, inputs, id=one.name, name=one.name)
        k = one.spec.at_least
        if k > len(inputs):
            raise StudyError(
                f"{at_key(one.key)}: at_least is {k}, but there are only {len(inputs)} to count."
            )
        failures = k if one.in_tree else len(inputs) - k + 1
        return Gate("atleast", inputs, failures, one.name, one.name)

    def _inputs(self, one: NodeDefinition) -> tuple[int, ...]:
        found = [(key, self._find(member, key, one)) for key, member in one.members()]
        if one.kind in ("series", "or", "not"):
            return tuple(dict.fromkeys(self._use(member, key) for key, member in found))
        if len(found) == 1:
            key, whole = found[0]
            count = self._names.pieces(whole, key)
            if count == 1:
                raise StudyError(
                    f"{at_key(key)}: the train has only one piece of this. List two or more "
                    "members, or give the item its quantity."
                )
            self._note_pieces_pooled(whole, key)
            return tuple(self._use(self._names.piece(whole, n), key) for n in range(count))
        inputs: dict[int, None] = {}
        for key, member in found:
            position = self._use(member, key)
            if position in inputs:
                raise StudyError(
                    f"{at_key(key)}: this is listed twice, but a name is always one block. For two "
                    f"pieces of an item, give it a quantity and write {one.list_key.split('.')[-1]}"
                    ' = "ID", without brackets.'
                )
            inputs[position] = None
            self._note_pieces_together(member, key)
        return tuple(inputs)

    def _note_pieces_together(self, member: NodeDefinition | Piece, key: str) -> None:
        if isinstance(member, NodeDefinition) or member.number is not None:
            return
        if (n := self._data.pieces(member.subject)) > 1:
            name = self._data.label(member.subject)[0]
            message = f"'{name}' is one member, which fails when any of its {n:g} pieces does."
            fix = f'To mean one piece, write "{name}#1".'
            self._findings.append(Finding("pieces-together", "info", message, fix, at_key(key)))

    def _note_pieces_pooled(self, whole: NodeDefinition | Piece, key: str) -> None:
        """Two in each of four cars may be eight spares for each other, or four pairs."""
        item_id = self._data.item_of(whole.subject) if isinstance(whole, Piece) else None
        items = self._data.study.items
        several = [item for item in items.path(item_id) if item.quantity > 1] if item_id else []
        if item_id and len(several) > 1:
            message = (
                f"All {items.pieces(item_id):g} pieces of '{item_id}' on the train form one group, "
                f"whichever '{several[-2].id}' they are in."
            )
            fix = f'For a group in each, add per = "{several[-2].id}".'
            self._findings.append(Finding("pieces-pooled", "warning", message, fix, at_key(key)))

    def _network(self, one: NodeDefinition) -> Gate:
        blocks: dict[int, int] = {}
        names = {IN: "in", OUT: "out"}
        links: dict[tuple[int, int], None] = {}
        for number, chain in enumerate(one.spec.network or (), 1):
            key, ends = f"{one.list_key}[{number}]", []
            if "in" in chain[1:] or "out" in chain[:-1]:
                raise StudyError(f'{at_key(key)}: "in" can only start a chain, and "out" end one.')
            for name in chain:
                if name in ("in", "out"):
                    ends.append(IN if name == "in" else OUT)
                    continue
                found = self._find(name, key, one)
                position = self._use(found, key)
                if position not in blocks:
                    self._note_pieces_together(found, key)
                ends.append(blocks.setdefault(position, len(blocks)))
                names[ends[-1]] = name
            links |= {pair: None for pair in pairwise(ends) if pair[0] != pair[1]}
        _refuse_dead_ends(list(links), names, one.list_key)
        return Gate("network", tuple(blocks), id=one.name, name=one.name, links=tuple(links))

    def _file(self, one: NodeDefinition) -> Gate:

        path = self._data.study.locate(one.spec.given("file"), one.list_key)
        with naming(one.list_key):
            start, model = self._file_nodes(path)
            if one.spec.given("top") is None and len(model.tops) > 1:
                raise StudyError(
                    f'{path.name} has several top gates. Choose one: top = "{model.tops[0]}".'
                )
            top = one.spec.given("top") or model.tops[0]
            model.tree(top)  # refuses an unknown gate, and an event without a probability
        gate = cast(Gate, self._parts[start + model.gates[top]])
        return replace(gate, id=one.name, name=one.name)

    def _file_nodes(self, path: Path) -> tuple[int, OpenPsaModel]:
        """A file's nodes are added once, so that trees that are taken from it share its events."""
        if (key := path.resolve()) not in self._files:
            start, model = self._files[key] = len(self._parts), read_openpsa(path)
            self._findings += model.findings
            self._parts += [
                replace(node, inputs=tuple(start + at for at in node.inputs))
                if isinstance(node, Gate)
                else BasicEvent.of(node)
                for node in model.nodes
            ]
        return self._files[key]

    def _finish(self, top: int) -> FailureLogic:
        piece_groups = PieceGroups(self._data, self._pieces)
        while self._unfilled:
            piece = self._unfilled.pop()
            self._parts[self._pieces[piece]] = piece_groups.node(piece, self._position)
        logic = self._logic(top)
        definitions = self.definitions.values()
        standby = [(at, one) for at, one in definitions if one.spec.standby and not one.spec.per]
        if standby:
            events = [(at, self._standby(at, one)) for at, one in standby]
            for at, event in events:
                self._parts[at] = event
            logic = self._logic(top)
            _refuse_shared_spares(logic)
        _refuse_overlaps(self._data, self.named, self._pieces)
        return replace(logic, findings=tuple(self._findings))

    def _logic(self, top: int) -> FailureLogic:
        try:
            return FailureLogic.of(self._parts, top)
        except CycleError as error:
            definitions = dict(self.definitions.values())
            loop = [definitions[at] for at in error.loop if definitions[at].name]
            raise StudyError(
                f"{at_key(loop[0].key)}: {error.path([one.name for one in loop])} form a cycle. "
                "Nothing can be part of itself: remove one of these."
            ) from None

    def _series_events(self, top: int) -> list[BasicEvent] | None:
        events, seen, waiting = [], {top}, [top]
        while waiting:
            part = self._parts[waiting.pop()]
            if isinstance(part, BasicEvent):
                events.append(part)
            elif part.kind != "or":
                return None
            else:
                waiting += [at for at in part.inputs[::-1] if at not in seen]
                seen.update(part.inputs)
        return events

    def _standby(self, at: int, one: NodeDefinition) -> BasicEvent:
        inputs = cast(Gate, self._parts[at]).inputs
        units = [self._series_events(unit) or [] for unit in inputs]
        if len(units) > MOST_UNITS:
            raise LimitError(f"{at_key(one.list_key)}: at most {MOST_UNITS} units can stand by.")
        if not all(units) or any(event.probability is not None for unit in units for event in unit):
            raise StudyError(
                f"{at_key(one.list_key)}: each unit must be a block with a rate or a life, or a "
                "series of such blocks. For a spare that may fail to start, give `switch`."
            )
        members = [self._parts[unit] for unit in inputs]
        return BasicEvent(
            one.name or " then ".join(member.id or "series" for member in members),
            one.name or " then ".join(member.name or "series" for member in members),
            at_key(one.key),
            "standby",
            spares=units,
            switch=1.0 if one.spec.switch is None else one.spec.switch,
        )


def _own_event(one: NodeDefinition) -> BasicEvent:
    spec = one.spec
    if not one.name:
        raise StudyError(f'{at_key(one.key)}: an event of your own needs a name. Add name = "…".')
    probability = spec.probability
    if spec.reliability is not None:
        probability = float(1 - Decimal(repr(spec.reliability)))  # in binary, nines lose digits
    return BasicEvent(
        one.name,
        one.name,
        at_key(one.key),
        "given",
        life=spec.life.life if spec.life else exponential(spec.rate) if spec.rate else None,
        probability=probability,
        repair_hours=spec.repair_time,
    )


def _refuse_dead_ends(links: list[tuple[int, int]], names: dict[int, str], key: str) -> None:
    through = {*flow_order(links)} & {*flow_order([(b, a) for a, b in links], OUT)}
    if unreached := [name for block, name in reversed(names.items()) if block not in through]:
        raise StudyError(
            f'{at_key(key)}: no path from "in" to "out" goes through \'{unreached[0]}\'. '
            'Each chain runs one way, as in ["in", "a", "b", "out"]; add the missing link.'
        )
    if (IN, OUT) in links:
        raise StudyError(f'{at_key(key)}: "in" leads straight to "out". Add a block.')


def _refuse_overlaps(
    data: FailureData, named: Mapping[Piece, str], pieces: Iterable[Piece]
) -> None:
    """A failure that two events both count would be taken as two independent failures."""
    used = {piece.subject for piece in pieces}
    for piece, key in named.items():
        if (item_id := data.item_of(piece.subject)) is None:
            continue
        for item in data.study.items.path(item_id):
            if item.id == item_id:
                counts_it = piece.subject.mode not in data.members(item_id)
            else:
                counts_it = not data.is_assembly(item.id)
            if counts_it and piece.subject != Subject(item.id) and Subject(item.id) in used:
                raise StudyError(
                    f"{at_key(key)}: '{data.label(piece.subject)[0]}' is already "
                    f"counted in the rate of '{item.id}', which is used here too. Name the "
                    "whole, or name its parts or modes, but not both."
                )


def _refuse_shared_spares(logic: FailureLogic) -> None:
    uses = Counter(map(id, logic.parts))
    for event in logic.events:
        shared = [part for part in event.parts if uses[id(part)] > 1]
        if event.spares and shared:
            raise StudyError(
                f"{event.place}: '{shared[0].id}' is in a standby group, so it cannot also work "
                "elsewhere. To use the whole group twice, give it a name and refer to that."
            )
