"""An open study: each change is checked, saved at once, and can be undone."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from railrisk.model.errors import InputError, OutputError, RailriskError, StudyError
from railrisk.study.study import STUDY_FILE, Folder
from railrisk.tables.toml import read_toml_text
from railrisk.workbench.editing.retyping import retyped
from railrisk.workbench.editing.snapshot import Files, Opened, Snapshot
from railrisk.workbench.editing.store import ConflictError, Store, changed_elsewhere, text_encoding

UNDO_STEPS = 200


class Author(NamedTuple):
    """Who makes a change, and the last revision that they have been shown."""

    name: str
    revision: int


class Step(NamedTuple):
    files: Files
    label: str


class EditSession:
    """A change touches one file, which is swapped in whole: a crash leaves one state or the next.

    A change that cannot be saved stays in memory, and `unsaved` says why.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.revision = folder, 0
        self.lock = threading.RLock()
        self.reload()

    def reload(self) -> None:
        """Take the files as they are on disk. Undoing past that would overwrite them."""
        with self.lock:
            store, path = Store(self.folder), self.folder / STUDY_FILE
            if not Folder(self.folder).holds(STUDY_FILE):
                raise StudyError(f"{path} is a link that leads out of the folder. Copy it in.")
            text = read_toml_text(path)
            with suppress(OSError):
                self._encoding = text_encoding(path.read_bytes())
            store.remember(path, text.encode(self._encoding))
            self.snapshot, self.unsaved = Snapshot(store, Files(text, {})), ""
            self.before: Opened | None = None  # the study as it was one change ago
            self.undoable: deque[Step] = deque(maxlen=UNDO_STEPS)
            self.redoable: list[Step] = []
            self._dirty: set[Path] = set()
            self._listing = store.listing()
            self.revision += 1
            self._editor = Author("", self.revision)  # who made each change since that revision

    def notice(self) -> None:
        """Take up what another program has written, unless that would drop unsaved changes."""
        with self.lock:
            store = self.snapshot.store
            changed = store.changed()
            if self.snapshot.problem and not self._dirty and store.listing() != self._listing:
                changed.append(self.folder)  # a missing file may have come back
            if not changed:
                self.unsaved = self.unsaved if self._dirty else ""
            elif self._dirty:
                self.unsaved = changed_elsewhere(changed[0])
            else:
                try:
                    self.reload()
                except RailriskError as error:
                    self.unsaved = str(error)

    @property
    def changed_by(self) -> str:
        """The author of the last change; nobody where the files were read from disk."""
        return self._editor.name

    def change(self, author: Author, label: str, edit: Callable[[Snapshot], Files]) -> None:
        """A change that would leave a study that cannot be opened is refused."""
        with self._turn(author):
            old, files = self.snapshot.files, edit(self.snapshot)
            if _differing(old, files) or old.text != files.text:
                self._move(author, files, strict=not self.snapshot.problem)
                self.undoable.append(Step(old, label))
                self.redoable.clear()

    def undo(self, author: Author) -> None:
        with self._turn(author):
            if self.undoable:
                step, old = self.undoable.pop(), self.snapshot.files
                self._move(author, step.files)
                self.redoable.append(Step(old, step.label))

    def redo(self, author: Author) -> None:
        with self._turn(author):
            if self.redoable:
                step, old = self.redoable.pop(), self.snapshot.files
                self._move(author, step.files)
                self.undoable.append(Step(old, step.label))

    @contextmanager
    def _turn(self, author: Author) -> Iterator[None]:
        with self.lock:
            self.notice()
            known = self._editor.revision if author.name == self._editor.name else self.revision
            if not known <= author.revision <= self.revision:
                where = "in another tab" if self._editor.name else "by another program"
                raise ConflictError(f"The study was changed {where}, so this was not applied.")
            yield

    def _move(self, author: Author, files: Files, strict: bool = False) -> None:
        old = None if self.snapshot.problem else self.snapshot.opened()
        following = self.snapshot.following(files, retyped(old, files) if old else None)
        with following.store.trying():
            if strict and following.problem:
                raise InputError(following.problem)
        self._dirty |= _differing(self.snapshot.files, files)
        if files.text != self.snapshot.files.text:
            self._dirty.add(self.folder / STUDY_FILE)
        if author.name != self._editor.name:
            self._editor = Author(author.name, self.revision)
        self.snapshot, self.before = following, old
        self.revision += 1
        self.save()

    def unsaved_files(self) -> dict[Path, bytes]:
        """The tables first, so that study.toml never speaks of rows that are not there yet."""
        with self.lock:
            files = self.snapshot.files
            contents = {p: files.csvs[p].content() for p in sorted(self._dirty & {*files.csvs})}
            path = self.folder / STUDY_FILE
            if path in self._dirty:
                contents[path] = files.text.encode(self._encoding)
            return contents

    def save(self) -> None:
        with self.lock:
            try:
                for path, content in self.unsaved_files().items():
                    self.snapshot.store.write(path, content)
                    self._dirty.remove(path)
            except (OutputError, ConflictError) as error:
                self.unsaved = str(error)
            else:
                self.unsaved, self._dirty = "", set()


def _differing(old: Files, new: Files) -> set[Path]:
    pairs = ((path, old.csvs.get(path, csv), csv) for path, csv in new.csvs.items())
    return {path for path, was, now in pairs if was is not now and was.records != now.records}
