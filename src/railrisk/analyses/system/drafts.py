"""A structure whose events are still in the study's own units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from railrisk.analyses.system.basic_events import Leaf
from railrisk.model.findings import Finding
from railrisk.model.quantities import Basis, Profile
from railrisk.system.laws import Constant, Wearing
from railrisk.system.structure import Event, Gate, Node, Structure, under


@dataclass(frozen=True)
class Draft:
    logic: Structure
    leaves: Sequence[Leaf]  # one for each event of the logic
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, parts: Sequence[Gate | Leaf], top: int) -> "Draft":
        """What one of some gates and leaves depends on."""
        leaves: Mapping[str, Leaf] = {
            str(at): p for at, p in enumerate(parts) if isinstance(p, Leaf)
        }
        nodes = [
            p if isinstance(p, Gate) else Event(str(at), "", None) for at, p in enumerate(parts)
        ]
        logic = under(nodes, top)
        return cls(logic, [leaves[event.id] for event in logic.events])

    @classmethod
    def read(cls, structure: Structure) -> "Draft":
        """A tree from an Open-PSA file."""
        return cls(structure, [read_leaf(event) for event in structure.events])

    @property
    def parts(self) -> list[Leaf]:
        """The leaves, with each standby group opened up."""
        return [part for leaf in self.leaves for part in leaf.parts]

    def structure(self, basis: Basis, profile: Profile) -> Structure:
        events = (
            Event(leaf.id, leaf.name, leaf.law(basis, profile), leaf.place, leaf.source)
            for leaf in self.leaves
        )
        nodes: list[Node] = [n if isinstance(n, Gate) else next(events) for n in self.logic.nodes]
        return Structure(nodes)


def read_leaf(event: Event) -> Leaf:
    life = event.law.life if isinstance(event.law, Wearing) else None
    probability = event.law.probability if isinstance(event.law, Constant) else None
    return Leaf(event.id, event.name, event.place, event.source, life=life, probability=probability)
