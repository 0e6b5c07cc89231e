"""Writing a file so that a failure or a crash leaves the earlier one whole."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from railrisk.model.errors import OutputError


def refuse_input(path: Path, inputs: Iterable[str | Path]) -> None:
    """Stop if `path` is one of the inputs, under any name or link."""
    for source in inputs:
        with suppress(OSError):
            if path.samefile(source):
                raise OutputError(f"{path} is an input, and is never written. Choose another name.")


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the target, flush to disk, then swap it in."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".railrisk-{os.urandom(6).hex()}.tmp"
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise OutputError(f"{path} is read-only or not a file. Choose another name.")
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if not os.path.isdir(target.parent):  # noqa: PTH112 - Path.is_dir can raise
            raise OutputError(f"The folder {path.parent} does not exist. Create it.") from None
        raise OutputError(
            f"{path} could not be written: {error.strerror}. Close it if another program has it "
            "open, and check that the folder is writable and the disk is not full."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
