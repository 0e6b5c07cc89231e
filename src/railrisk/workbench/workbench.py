"""What the workbench has open: nothing yet, a worksheet to look over, or a study."""

import threading
from contextlib import suppress
from pathlib import Path

from railrisk.analyses.start import EXAMPLES, write_example
from railrisk.model.errors import InputError, RailriskError
from railrisk.study.options import Options
from railrisk.study.study import STUDY_FILE
from railrisk.workbench.editing.copying import editable_copy
from railrisk.workbench.editing.drafts import Draft, new_folder, study_stem
from railrisk.workbench.editing.session import Author, EditSession
from railrisk.workbench.editing.snapshot import Opened
from railrisk.workbench.editing.store import ConflictError


class Workbench:
    """`home` is the folder that a new study is made in."""

    def __init__(self, source: Path | None, options: Options) -> None:
        self.home = Path.cwd()
        self.session: EditSession | None = None
        self.draft: Draft | None = None
        self._lock = threading.RLock()
        source = source.absolute() if source else None
        if source and source.suffix.casefold() == ".toml":
            if source.name != STUDY_FILE:
                raise InputError(f"The workbench opens a folder's {STUDY_FILE}, not {source.name}.")
            self.session = EditSession(source.parent)
        elif source and (source / STUDY_FILE).exists():
            self.session = EditSession(source)
        elif source and source.is_dir():
            self.home = source
        elif source:
            self.draft = Draft.of_file(source, new_folder(self.home, source.name), options)
        if options != Options() and not self.draft:
            raise InputError("Options for reading go with a worksheet; a study keeps its own.")

    @property
    def whereabouts(self) -> str:
        if self.session:
            return f"Edits are saved in {self.session.folder}."
        if self.draft:
            return f"{self.draft.source.name} is not changed; edits go to {self.draft.folder}."
        return f"A new study gets a folder of its own in {self.home}."

    @property
    def open_session(self) -> EditSession:
        if not self.session:
            raise ConflictError("No study is open yet.")
        return self.session

    @property
    def opened(self) -> Opened:
        return self.open_session.snapshot.opened()

    @property
    def settled(self) -> Opened:
        return self.open_session.snapshot.settled()

    @property
    def open_draft(self) -> Draft:
        if not self.draft:
            raise ConflictError("That worksheet was accepted or discarded in another tab.")
        return self.draft

    def earlier_studies(self) -> list[str]:
        """Those that the workbench has made in `home`; with a draft, from a file of that name."""
        start = study_stem(self.draft.source.name) if self.draft else ""
        with suppress(OSError):
            folders = (file.parent for file in self.home.glob(f"*-study*/{STUDY_FILE}"))
            return sorted(folder.name for folder in folders if folder.name.startswith(start))
        return []

    def reopen(self, name: str) -> None:
        with self._lock:
            if name not in self.earlier_studies():
                raise InputError(f"There is no study '{name}' in {self.home}.")
            self.give_up()
            self.session = EditSession(self.home / name)

    def upload(self, name: str, content: bytes) -> None:
        with self._lock:
            self.give_up()
            self.draft = Draft.of_upload(name, content, new_folder(self.home, name))

    def example(self, name: str) -> None:
        with self._lock:
            if name not in EXAMPLES:
                raise InputError(f"There is no example '{name}'.")
            self.give_up()
            folder = new_folder(self.home, name)
            write_example(name, folder)
            self.session = EditSession(folder)

    def reread(self, options: Options) -> None:
        with self._lock:
            self.draft = self.open_draft.with_options(options)

    def accept(self) -> None:
        with self._lock:
            self.open_draft.accept()
            session = EditSession(self.open_draft.folder)
            # A workbook that cannot be copied is still analysed; the grid then says why.
            with suppress(RailriskError):
                opened = session.snapshot.settled()
                files = editable_copy(opened, opened.table(0))
                session.change(Author("", session.revision), "", lambda _: files)
                session.undoable.clear()
            self.session, self.draft = session, None

    def give_up(self) -> None:
        with self._lock:
            if self.session:
                raise ConflictError("A study is open already. Start another workbench for more.")
            if self.draft:
                self.draft.discard()
            self.draft = None

    def state(self) -> dict[str, object]:
        """What every page shows around itself, and by which it notices a change."""
        session = self.session
        if not session:
            stage = "draft" if self.draft else "start"
            return {"stage": stage, "revision": 0, "whereabouts": self.whereabouts}
        with session.lock:
            problem = session.snapshot.problem
            return {
                "stage": "broken" if problem else "study",
                "revision": session.revision,
                "changedBy": session.changed_by,
                "title": session.folder.name if problem else session.snapshot.opened().study.title,
                "whereabouts": self.whereabouts,
                "unsaved": session.unsaved,
                "undo": session.undoable[-1].label if session.undoable else "",
                "redo": session.redoable[-1].label if session.redoable else "",
            }
