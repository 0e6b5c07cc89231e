"""The [system] table of study.toml."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from railrisk.study.schema.common import ClockHours, LifeSpec, PositiveSpan
from railrisk.tables.toml import RateText, Section, Share

_BLOCK_KINDS = ("series", "parallel", "standby", "network")
_GATE_KINDS = ("and", "or", "not", "xor")
_EVENT_KINDS = ("rate", "life", "probability", "reliability")


class TargetSpec(Section):
    rate: RateText | None = None
    reliability: Share | None = None
    availability: Share | None = None
    mean_life: PositiveSpan | None = None
    b10: PositiveSpan | None = None
    probability: Share | None = None

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.model_fields_set:
            raise ValueError(f"it is empty. Give one of: {', '.join(type(self).model_fields)}")
        return self


Target = Annotated[TargetSpec, BeforeValidator(lambda v: {"rate": v} if isinstance(v, str) else v)]


class NodeSpec(Section):
    """A group of blocks, a gate or a basic event. One name for a list means that item's pieces."""

    name: str = ""
    series: "list[str | NodeSpec] | str | None" = None
    parallel: "list[str | NodeSpec] | str | None" = None
    standby: "list[str | NodeSpec] | str | None" = None
    switch: Share | None = None
    network: list[Annotated[list[str], Field(min_length=2)]] | None = None
    and_: "list[str | NodeSpec] | str | None" = Field(default=None, alias="and")
    or_: "list[str | NodeSpec] | str | None" = Field(default=None, alias="or")
    xor: "list[str | NodeSpec] | str | None" = None
    not_: "str | NodeSpec | None" = Field(default=None, alias="not")
    at_least: int | None = Field(default=None, ge=1)
    of: "list[str | NodeSpec] | str | None" = None
    per: str | None = None
    rate: RateText | None = None
    life: LifeSpec | None = None
    probability: Share | None = None
    reliability: Share | None = None
    repair_time: ClockHours | None = None

    def given(self, key: str) -> Any:
        return getattr(self, f"{key}_" if key in ("and", "or", "not") else key, None)

    @property
    def kinds(self) -> list[str]:
        keys = (*_BLOCK_KINDS, *_GATE_KINDS, "at_least", *_EVENT_KINDS, "file")
        return [key for key in keys if self.given(key) is not None]

    @property
    def is_event(self) -> bool:
        return self.kinds[0] in _EVENT_KINDS

    def fits(self, in_tree: bool) -> bool:
        """A tree takes no group of blocks, and a diagram takes no gate."""
        return self.kinds[0] not in (_BLOCK_KINDS if in_tree else _GATE_KINDS)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.at_least is None) != (self.of is None):
            raise ValueError(
                'at_least and of go together, as in at_least = 2, of = ["a", "b", "c"]'
            )
        kinds = self.kinds
        if len(kinds) > 1:
            raise ValueError(
                f"it has both {kinds[0]} and {kinds[1]}. Keep one, and nest the other in its list"
            )
        if not kinds:
            raise ValueError(
                "say what it is: series, parallel, standby, network or at_least for blocks; "
                "and, or, not, xor or at_least for gates; rate, life or probability for an event"
            )
        if [] in (self.given(kinds[0]), self.of):
            raise ValueError("its list is empty. Name what is in it")
        owners = {
            "switch": ["standby"],
            "per": ["parallel", "standby", "at_least", "and"],
            "repair_time": ["rate", "life"],
            "top": ["file"],
        }
        for key, needs in owners.items():
            if self.given(key) is not None and kinds[0] not in needs:
                raise ValueError(f"{key} belongs only with {' or '.join(needs)}. Remove it")
        return self


class DiagramSpec(NodeSpec):
    name: str = Field(min_length=1)
    mission: PositiveSpan | None = None
    target: Target | None = None
    cut_sets: int | None = Field(default=None, ge=1)


class TreeSpec(DiagramSpec):
    importance: bool = False
    file: str | None = Field(default=None, min_length=1)
    top: str | None = None


class SystemSection(Section):
    mission: PositiveSpan | None = None
    target: Target | None = None
    diagrams: list[DiagramSpec] = []
    trees: list[TreeSpec] = []
    blocks: dict[str, NodeSpec] = {}
    gates: dict[str, NodeSpec] = {}
    events: dict[str, NodeSpec] = {}
