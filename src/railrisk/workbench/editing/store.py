"""A study folder on disk: what was last seen in it, and writing only over that."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PureWindowsPath

from railrisk.model.errors import OutputError, RailriskError
from railrisk.model.files import write_whole

_DEVICES = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)", re.IGNORECASE)


class ConflictError(RailriskError):
    """The study has changed since the version that an edit was made on."""


def changed_elsewhere(path: Path) -> str:
    return f"{path.name} was changed by another program, so it was not overwritten."


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._stamps: dict[Path, tuple[int, ...]] = {}
        self._contents: dict[Path, bytes] = {}

    def watch(self, paths: Iterable[Path]) -> None:
        for path in paths:
            self._stamps.setdefault(path, _stamp(path))

    @contextmanager
    def trying(self) -> Iterator[None]:
        """Files that only a refused change names are not watched any further."""
        known = set(self._stamps)
        try:
            yield
        except RailriskError:
            for path in set(self._stamps) - known:
                del self._stamps[path]
            raise

    def listing(self) -> set[str]:
        with suppress(OSError):
            return {path.name for path in self.folder.iterdir()}
        return set()

    def remember(self, path: Path, content: bytes) -> None:
        """Note what a file held when it was read. Only such a file can be written."""
        self._contents[path] = content
        self._stamps[path] = ()  # it may have changed since, so the next look compares its bytes

    def changed(self) -> list[Path]:
        """The files that another program has changed, replaced or removed."""
        changed = []
        for path, known in list(self._stamps.items()):
            if (stamp := _stamp(path)) == known:
                continue
            if path in self._contents and self._holds_known(path):
                self._stamps[path] = stamp
            else:
                changed.append(path)
        return changed

    def write(self, path: Path, content: bytes) -> None:
        if not self._holds_known(path):
            raise ConflictError(changed_elsewhere(path))
        if content != self._contents[path]:
            write_whole(path, content)
            self.remember(path, content)

    def _holds_known(self, path: Path) -> bool:
        """By its bytes, since a time stamp can be too coarse. A link that leads out is a change."""
        try:
            inside = path.resolve().is_relative_to(self.folder.resolve())
            return inside and path.is_file() and path.read_bytes() == self._contents[path]
        except (OSError, RuntimeError):
            return False


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return (0,)
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


def text_encoding(content: bytes) -> str:
    """The encoding that keeps a study.toml's byte-order mark."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-8-sig" if content.startswith(codecs.BOM_UTF8) else "utf-8"


def safe_name(typed: str) -> str:
    """A plain file name, valid on every system, from whatever an upload is called.

    >>> [safe_name(name) for name in ("../../Bremse ä.xlsx", "C:\\\\x\\\\nul.csv", "..")]
    ['Bremse ä.xlsx', '_nul.csv', 'table']
    """
    name = re.sub(r"[^\w .()+,&-]", "_", PureWindowsPath(typed).name).strip(" .") or "table"
    stem, suffix = Path(name).stem[:50], Path(name).suffix[:10]
    return f"_{stem}{suffix}" if _DEVICES.match(name) else stem + suffix


def free_paths(folder: Path, stem: str, suffix: str = "") -> Iterator[Path]:
    """The names that nothing has yet: name, name-2, name-3 and so on."""
    for number in count(1):
        path = folder / (f"{stem}-{number}{suffix}" if number > 1 else stem + suffix)
        if not os.path.lexists(path):
            yield path


def add_file(folder: Path, name: str, content: bytes) -> Path:
    """Write a new file under that name or the next free one, never over another."""
    wanted = Path(safe_name(name))
    path = next(free_paths(folder, wanted.stem, wanted.suffix))
    try:
        path.touch(exist_ok=False)
    except OSError as error:
        raise OutputError(
            f"{path} could not be written: {error.strerror}. Check that the folder is writable."
        ) from None
    try:
        write_whole(path, content)
    except OutputError:
        with suppress(OSError):
            path.unlink()
        raise
    return path
