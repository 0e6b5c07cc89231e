"""A report as a file. The format follows the extension, and only its own libraries are loaded."""

from collections.abc import Collection, Iterable
from importlib.util import find_spec
from pathlib import Path

from railrisk.model.errors import OutputError
from railrisk.model.files import refuse_input, write_whole
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.report.document import Document

REPORT_SUFFIXES = (".html", ".htm", ".xlsx", ".pdf")


def check_output_path(path: Path, inputs: Iterable[str | Path], suffixes: Collection[str]) -> None:
    """Refuse, before any work is done, a file that could not or must not be written."""
    refuse_input(path, inputs)
    _check_suffix(path.suffix, path.name, suffixes)
    try:
        if not path.parent.is_dir():
            raise OutputError(f"The folder {path.parent} does not exist. Create it first.")
        if path.is_dir():
            raise OutputError(f"{path} is a folder. Give the name of a file.")
    except OSError as error:
        raise OutputError(f"{path} cannot be used: {error.strerror}. Choose another.") from None


def check_report_path(path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    check_output_path(Path(path), inputs, REPORT_SUFFIXES)
    _check_installed(Path(path).suffix)


def write_report(
    document: Document, path: str | Path, inputs: Iterable[str | Path] = ()
) -> list[Finding]:
    """Write the whole file or nothing. The findings say what the format could not show."""
    path = Path(path)
    check_report_path(path, inputs)
    content, findings = _render(document, path.suffix)
    write_whole(path, content)
    return findings


def report_bytes(document: Document, suffix: str) -> tuple[bytes, list[Finding]]:
    """The file's content, for a suffix such as ".pdf", and what that format could not show."""
    _check_suffix(suffix, suffix, REPORT_SUFFIXES)
    _check_installed(suffix)
    return _render(document, suffix)


def _render(document: Document, suffix: str) -> tuple[bytes, list[Finding]]:
    if suffix.lower() == ".pdf":
        from railrisk.report.render.pdf import pdf

        return pdf(document)
    if suffix.lower() == ".xlsx":
        from railrisk.report.render.xlsx import workbook

        return workbook(document)
    from railrisk.report.render.html import page

    return page(document).encode(), []


def _check_suffix(suffix: str, name: str, known: Collection[str]) -> None:
    if suffix.lower() not in known:
        endings = joined((ending for ending in known if ending != ".htm"), "or")
        raise OutputError(f"The format of '{name}' is not known. End the name in {endings}.")


def _check_installed(suffix: str) -> None:
    if suffix.lower() == ".pdf" and find_spec("typst") is None:
        raise OutputError(
            "A PDF report needs railrisk's 'pdf' extra, which is not installed. Add it with: "
            'python -m pip install "typst>=0.15.2,<0.16". Or print an .html report.'
        )
