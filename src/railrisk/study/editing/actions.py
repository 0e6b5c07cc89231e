"""Recording an action in its mode's row."""

from collections.abc import Mapping

from railrisk.model.places import Place
from railrisk.study.editing.cells import add_fields, set_cells
from railrisk.study.editing.snapshot import Files, Snapshot
from railrisk.study.study import STUDY_FILE


def record_action(snapshot: Snapshot, mode_id: str, texts: Mapping[str, str]) -> Files:
    """`texts` are by field. The worksheet gains the columns that it lacks for them."""
    opened = snapshot.settled()
    number, row = opened.locate(opened.study.position(mode_id, Place(STUDY_FILE)))
    table = opened.table(number)
    if lacking := [
        name for name, text in texts.items() if text and name not in table.layout.columns
    ]:
        opened = snapshot.following(add_fields(opened, table, lacking)).settled()
        table = opened.table(number)
    columns = table.layout.columns
    cells = {(row, columns[name]): text for name, text in texts.items() if name in columns}
    return set_cells(opened, table, cells)
