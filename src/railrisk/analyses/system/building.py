"""From what study.toml says to the logic of one diagram or tree."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import cast

from railrisk.analyses.system.basic_events import Leaf, exponential
from railrisk.analyses.system.drafts import Draft, read_leaf
from railrisk.analyses.system.errors import refuse_dead_ends, refuse_overlaps, refuse_shared_spares
from railrisk.analyses.system.names import MOST_NODES, NodeDefinition, NodeNames, Piece
from railrisk.analyses.system.pieces import Lots
from railrisk.analyses.system.read import Model, read_openpsa
from railrisk.model.errors import LimitError, StudyError
from railrisk.model.findings import Finding
from railrisk.study.folder import naming
from railrisk.study.names import Subject
from railrisk.study.schema.system import BLOCK_KINDS, EVENT_KINDS, GATE_KINDS
from railrisk.study.study import at_key
from railrisk.system.laws import MOST_UNITS
from railrisk.system.structure import IN, OUT, CycleError, Gate, GateKind

_PLAIN = {
    "series": "or",
    "parallel": "and",
    "standby": "and",
    **{kind: kind for kind in GATE_KINDS},
}


class Builder:
    """Positions are handed out first and filled later, so that depth needs no recursion."""

    def __init__(self, names: NodeNames) -> None:
        self._names, self._catalogue = names, names.catalogue
        self._parts: list[Gate | Leaf] = []
        self._written: dict[str, tuple[int, NodeDefinition]] = {}  # by key
        self._pieces: dict[Piece, int] = {}
        self._waiting: list[tuple[int, NodeDefinition]] = []
        self._unfilled: list[Piece] = []
        self._files: dict[Path, tuple[int, Model]] = {}  # where the nodes of each start
        self._findings: list[Finding] = []
        self.named: dict[Piece, str] = {}  # what the user names outright, and at which key

    @property
    def keys(self) -> set[str]:
        return set(self._written)

    def written(self, top: NodeDefinition) -> Draft:
        position = self._position(top)
        while self._waiting:
            at, one = self._waiting.pop()
            self._parts[at] = self._node(one)
        return self._finish(position)

    def series(self, subjects: Sequence[Subject], name: str) -> Draft:
        inputs = tuple(self._position(Piece(subject)) for subject in subjects)
        self._parts.append(Gate("or", inputs, id=name, name=name))
        return self._finish(len(self._parts) - 1)

    def rated(self, piece: Piece) -> bool:
        return not all(leaf.unrated for leaf in self._series_leaves(self._pieces[piece]) or ())

    def _position(self, found: NodeDefinition | Piece) -> int:
        if isinstance(found, NodeDefinition):
            if found.key not in self._written:
                self._written[found.key] = (self._reserve(), found)
                self._waiting.append(self._written[found.key])
            return self._written[found.key][0]
        if found not in self._pieces:
            self._pieces[found] = self._reserve()
            self._unfilled.append(found)
        return self._pieces[found]

    def _reserve(self) -> int:
        if len(self._parts) >= MOST_NODES:
            raise LimitError(
                f"A diagram or tree has more than {MOST_NODES:,} blocks. Check the quantities of "
                "the items whose pieces it tells apart."
            )
        self._parts.append(Gate("or", ()))
        return len(self._parts) - 1

    def _find(
        self, member: str | NodeDefinition, key: str, owner: NodeDefinition
    ) -> NodeDefinition | Piece:
        found = self._names.find(member, key, owner) if isinstance(member, str) else member
        gate = isinstance(found, NodeDefinition) and found.in_tree and found.kind not in EVENT_KINDS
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

    def _node(self, one: NodeDefinition) -> Gate | Leaf:
        if one.kind in EVENT_KINDS:
            return _own_leaf(one)
        if one.kind in (BLOCK_KINDS if one.in_tree else GATE_KINDS):
            raise StudyError(
                f"{at_key(one.list_key)}: "
                + (
                    "a fault tree takes and, or, not, xor and at_least. To use a group of blocks "
                    "in it, define the group under [system.blocks] and give its name."
                    if one.in_tree
                    else "a diagram takes series, parallel, at_least, standby and network."
                )
            )
        if one.kind in ("file", "network"):
            return self._file(one) if one.kind == "file" else self._network(one)
        if one.spec.per is not None:
            repeats = tuple(map(self._position, self._names.repeated(one)))
            return Gate("or", repeats, id=one.name, name=one.name)
        inputs = self._inputs(one)
        if one.spec.at_least is None:
            return Gate(cast(GateKind, _PLAIN[one.kind]), inputs, id=one.name, name=one.name)
        if (k := one.spec.at_least) > len(inputs):
            raise StudyError(
                f"{at_key(one.key)}: at_least is {k}, but there are only {len(inputs)} to count."
            )
        return Gate(
            "atleast", inputs, k if one.in_tree else len(inputs) - k + 1, one.name, one.name
        )

    def _inputs(self, one: NodeDefinition) -> tuple[int, ...]:
        found = [(key, self._find(member, key, one)) for key, member in one.members()]
        if one.kind in ("series", "or", "not"):
            return tuple(dict.fromkeys(self._use(member, key) for key, member in found))
        if len(found) == 1:
            key, whole = found[0]
            if (count := self._names.pieces(whole, key)) == 1:
                raise StudyError(
                    f"{at_key(key)}: the train has only one piece of this. List two or more "
                    "members, or give the item its quantity."
                )
            self._note_spread(whole, key)
            return tuple(self._use(self._names.piece(whole, n), key) for n in range(count))
        inputs: dict[int, None] = {}
        for key, member in found:
            if (position := self._use(member, key)) in inputs:
                raise StudyError(
                    f"{at_key(key)}: this is listed twice, and one name is one thing. For two "
                    f"pieces of an item, give it a quantity and write {one.list_key.split('.')[-1]}"
                    ' = "ID", without brackets.'
                )
            inputs[position] = None
            self._note_lumped(member, key)
        return tuple(inputs)

    def _note_lumped(self, member: NodeDefinition | Piece, key: str) -> None:
        if isinstance(member, NodeDefinition) or member.number is not None:
            return
        if (n := self._catalogue.pieces(member.subject)) > 1:
            name = self._catalogue.label(member.subject)[0]
            message = (
                f"'{name}' counts as one member, which fails when any of its {n:g} pieces does."
            )
            fix = f'To mean one piece, write "{name}#1".'
            self._findings.append(Finding("pieces-together", "info", message, fix, at_key(key)))

    def _note_spread(self, whole: NodeDefinition | Piece, key: str) -> None:
        """Two in each of four cars may be eight spares for each other, or four pairs."""
        item_id = self._catalogue.item_of(whole.subject) if isinstance(whole, Piece) else None
        items = self._catalogue.study.items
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
                position = self._use(found := self._find(name, key, one), key)
                if position not in blocks:
                    self._note_lumped(found, key)
                ends.append(blocks.setdefault(position, len(blocks)))
                names[ends[-1]] = name
            links |= {pair: None for pair in pairwise(ends) if pair[0] != pair[1]}
        refuse_dead_ends(list(links), names, one.list_key)
        return Gate("network", tuple(blocks), id=one.name, name=one.name, links=tuple(links))

    def _file(self, one: NodeDefinition) -> Gate:
        path = self._catalogue.study.locate(one.spec.given("file"), one.list_key)
        with naming(one.list_key):
            start, model = self._read(path)
            if one.spec.given("top") is None and len(model.tops) > 1:
                raise StudyError(
                    f'{path.name} has several top gates. Choose one: top = "{model.tops[0]}".'
                )
            top = one.spec.given("top") or model.tops[0]
            model.tree(top)  # refuses an unknown gate, and an event without a probability
        return replace(
            cast(Gate, self._parts[start + model.gates[top]]), id=one.name, name=one.name
        )

    def _read(self, path: Path) -> tuple[int, Model]:
        """A file's nodes are added once, so that trees that are taken from it share its events."""
        if (key := path.resolve()) not in self._files:
            start, model = self._files[key] = len(self._parts), read_openpsa(path)
            self._findings += model.findings
            self._parts += [
                replace(node, inputs=tuple(start + at for at in node.inputs))
                if isinstance(node, Gate)
                else read_leaf(node)
                for node in model.nodes
            ]
        return self._files[key]

    def _finish(self, top: int) -> Draft:
        lots = Lots(self._catalogue, self._pieces)
        while self._unfilled:
            piece = self._unfilled.pop()
            self._parts[self._pieces[piece]] = lots.node(piece, self._position)
        draft = self._draft(top)
        if groups := [
            (at, w) for at, w in self._written.values() if w.spec.standby and not w.spec.per
        ]:
            leaves = [(at, self._standby(at, one)) for at, one in groups]
            for at, leaf in leaves:
                self._parts[at] = leaf
            draft = self._draft(top)
            refuse_shared_spares(draft)
        refuse_overlaps(self._catalogue, self.named, self._pieces)
        return replace(draft, findings=tuple(self._findings))

    def _draft(self, top: int) -> Draft:
        try:
            return Draft.of(self._parts, top)
        except CycleError as error:
            written = dict(self._written.values())
            loop = [written[at] for at in error.loop if written[at].name]
            raise StudyError(
                f"{at_key(loop[0].key)}: {error.path([one.name for one in loop])} form a cycle. "
                "Nothing can be part of itself: remove one of these."
            ) from None

    def _series_leaves(self, top: int) -> list[Leaf] | None:
        leaves, seen, waiting = [], {top}, [top]
        while waiting:
            if isinstance(part := self._parts[waiting.pop()], Leaf):
                leaves.append(part)
            elif part.kind != "or":
                return None
            else:
                waiting += [at for at in part.inputs[::-1] if at not in seen]
                seen.update(part.inputs)
        return leaves

    def _standby(self, at: int, one: NodeDefinition) -> Leaf:
        inputs = cast(Gate, self._parts[at]).inputs
        units = [self._series_leaves(unit) or [] for unit in inputs]
        if len(units) > MOST_UNITS:
            raise LimitError(f"{at_key(one.list_key)}: at most {MOST_UNITS} units can stand by.")
        if not all(units) or any(leaf.probability is not None for unit in units for leaf in unit):
            raise StudyError(
                f"{at_key(one.list_key)}: each unit must be a block with a rate or a life, or a "
                "series of such. For a spare that may fail to start, give `switch`."
            )
        members = [self._parts[unit] for unit in inputs]
        return Leaf(
            one.name or " then ".join(member.id or "series" for member in members),
            one.name or " then ".join(member.name or "series" for member in members),
            at_key(one.key),
            "standby",
            spares=units,
            switch=1.0 if one.spec.switch is None else one.spec.switch,
        )


def _own_leaf(one: NodeDefinition) -> Leaf:
    spec = one.spec
    if not one.name:
        raise StudyError(f'{at_key(one.key)}: an event of your own needs a name. Add name = "…".')
    probability = spec.probability
    if spec.reliability is not None:
        probability = float(1 - Decimal(repr(spec.reliability)))  # in binary, nines lose digits
    return Leaf(
        one.name,
        one.name,
        at_key(one.key),
        "given",
        life=spec.life.life if spec.life else exponential(spec.rate) if spec.rate else None,
        probability=probability,
        repair_hours=spec.repair_time,
    )
