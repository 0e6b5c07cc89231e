"""A loaded study. A bare worksheet is a study with default settings."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, cast

from railrisk.model.advice import RunCommand, for_study_table
from railrisk.model.errors import InputError, StudyError, suggest
from railrisk.model.findings import Finding
from railrisk.model.items import Item, ItemTree
from railrisk.model.places import Place
from railrisk.model.quantities import Profile
from railrisk.model.scales import RiskMatrix, Scales
from railrisk.model.worksheets import FailureMode, Position, RateMeaning, Source, Stated, Worksheet
from railrisk.study.linking import Links, link_items
from railrisk.study.names import Names
from railrisk.study.options import Options

if TYPE_CHECKING:
    from railrisk.study.schema.root import StudyFile


STUDY_FILE = "study.toml"


@dataclass(frozen=True)
class Folder:
    """Where a study's files are."""

    path: Path
    confined: bool = False

    def locate(self, name: str, key: str) -> Path:
        """The file that a key of study.toml names. Every file of a study is opened through this."""
        where = f"{STUDY_FILE}, key {key}"
        path = self.path / name.replace("\\", "/")
        try:
            if self.confined and not self.holds(name):
                raise StudyError(f"{where}: '{name}' is outside the study's folder. Copy it in.")
            if path.is_file():
                return path
            files = [file.name for file in self.path.iterdir() if file.is_file()]
        except (OSError, ValueError, RuntimeError) as error:
            raise StudyError(f"{where}: '{name}' cannot be opened ({error}).") from None
        raise StudyError(f"{where}: there is no file '{name}'. {suggest(name, files)}")

    def holds(self, name: str) -> bool:
        name = name.replace("\\", "/")
        # Even resolving a network path would make Windows contact the host that it names.
        inside = not name.startswith("//")
        return inside and (self.path / name).resolve().is_relative_to(self.path.resolve())


@dataclass(frozen=True, eq=False)
class Study:
    title: str
    worksheets: tuple[Worksheet, ...]
    modes: tuple[FailureMode, ...]  # of all worksheets, in order, with unique IDs
    scales: Scales
    options: Options  # the caller's, filled in from study.toml
    inputs: tuple[Path, ...] = ()  # every file that it names; none may be overwritten
    findings: tuple[Finding, ...] = ()  # of reading and loading
    matrix: RiskMatrix | None = None
    profile: Profile = field(default_factory=Profile)
    declared_items: tuple[Item, ...] = ()
    anchors: Mapping[object, str] = field(default_factory=dict)  # Source -> the item it hangs under
    folder: Folder | None = None
    file: "StudyFile | None" = None

    @property
    def positions(self) -> Sequence[Position]:
        return cast("Sequence[Position]", range(len(self.modes)))

    @cached_property
    def links(self) -> Links:
        item_rows = [row for sheet in self.worksheets for row in sheet.item_rows]
        return link_items(self.declared_items, self.modes, self.anchors, item_rows)

    @property
    def items(self) -> ItemTree:
        """The declared items, and those that only the worksheets name."""
        return self.links.tree

    @property
    def currency(self) -> str:
        return self.file.currency if self.file else ""

    @property
    def states_mode_facts(self) -> bool:
        """Whether a worksheet or [[modes]] says that modes are hidden, or how they are tested."""
        columns = {name for sheet in self.worksheets for name in sheet.source.columns}
        return bool(columns & {"hidden", "test_interval"} or (self.file and self.file.modes))

    @property
    def stated(self) -> Stated:
        """The settings of an export that is the only worksheet. study.toml overrules them."""
        return stated_by(self.worksheets)

    @cached_property
    def rate_meanings(self) -> dict[Source, RateMeaning]:
        return {sheet.source: sheet.rate_meaning for sheet in self.worksheets}

    @cached_property
    def names(self) -> Names:
        return Names(self.modes, self.links)

    def linked_modes(self) -> Iterator[tuple[Position, FailureMode, str | None]]:
        """Each mode with the ID of its item."""
        return zip(self.positions, self.modes, self.links.item_of, strict=True)

    def ids(self, positions: Iterable[Position]) -> list[str]:
        return [self.modes[position].id for position in positions]

    def pieces(self, position: Position) -> float:
        """How many of a mode's item one train has."""
        item_id = self.links.item_of[position]
        if item_id is None:
            return self.modes[position].quantity or 1
        return self.items.pieces(item_id)

    def locate(self, name: str, key: str) -> Path:
        if self.folder is None:
            start = RunCommand("init", "DIR")
            raise StudyError(f"Only a study can name '{name}'. Start one with ", start)
        return self.folder.locate(name, key)


def stated_by(worksheets: Sequence[Worksheet]) -> Stated:
    return worksheets[0].stated if len(worksheets) == 1 else Stated()


def at_key(key: str) -> Place:
    """The place of a key of study.toml; lists count from 1, as in items[3].rate."""
    return Place(STUDY_FILE, key=key)


@contextmanager
def naming(key: str) -> Iterator[None]:
    """Put the key of study.toml in front of an error that arises from its value."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(STUDY_FILE):
            raise
        # The options for reading apply to worksheets, and to no other table of a study.
        text = error.text if key.startswith("worksheets") else for_study_table(error.text)
        raise type(error)(f"{at_key(key)}: ", text) from None


def table_findings(findings: Iterable[Finding]) -> list[Finding]:
    """Those of reading a table that study.toml names, with fixes that can be made there."""
    return [finding._replace(fix=for_study_table(finding.fix)) for finding in findings]
