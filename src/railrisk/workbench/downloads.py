"""The report, the worksheet in a standard's layout, and changes that could not be saved."""

import io
import zipfile
from pathlib import PurePath

from railrisk.analyses.export.worksheet import export_file
from railrisk.analyses.whole import study_view
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.report.render.files import report_bytes
from railrisk.workbench.editing.store import safe_name
from railrisk.workbench.templating import DRAWING
from railrisk.workbench.workbench import Workbench


def download(workbench: Workbench, name: str) -> tuple[str, bytes, list[Finding]]:
    """Its name, its content, and what its format could not hold. Nothing is written to disk."""
    notes: list[Finding] = []
    desk, wanted = workbench.open_desk, PurePath(name)
    if name == "unsaved.zip":
        content = _zipped({path.name: data for path, data in desk.unsaved_files().items()})
    elif wanted.stem == "report":
        document = study_view(workbench.settled.run).document()
        with DRAWING:
            content, notes = report_bytes(document, wanted.suffix)
    else:
        content, notes = export_file(workbench.settled.analysis, wanted.stem, wanted.suffix)
    return safe_name(f"{desk.folder.resolve().name[:30]}-{name}"), content, notes


def _zipped(files: dict[str, bytes]) -> bytes:
    if not files:
        raise InputError("Every change is saved already.")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()
