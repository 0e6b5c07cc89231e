"""Recording an action in its mode's row."""

from collections.abc import Mapping

from railrisk.model.errors import InputError
from railrisk.model.places import Place
from railrisk.study.study import STUDY_FILE
from railrisk.workbench.editing.cells import add_fields, set_cells
from railrisk.workbench.editing.snapshot import Files, Snapshot
from railrisk.worksheet import FIELDS


def record_action(snapshot: Snapshot, mode_id: str, texts: Mapping[str, str]) -> Files:
    """`texts` are by field. The worksheet gains the columns that it lacks for them."""
    opened = snapshot.settled()
    number, row = opened.locate(opened.study.names.mode(mode_id, Place(STUDY_FILE)))
    table = opened.table(number)
    if lacking := [
        name for name, text in texts.items() if text and name not in table.layout.columns
    ]:
        opened = snapshot.following(add_fields(opened, table, lacking)).settled()
        table = opened.table(number)
    columns = table.layout.columns
    if lost := [FIELDS[name] for name in lacking if name not in columns]:
        raise InputError(
            f"No column is read as '{lost[0]}', so nothing was saved. Choose one under Settings."
        )
    cells = {(row, columns[name]): text for name, text in texts.items() if name in columns}
    return set_cells(opened, table, cells)
