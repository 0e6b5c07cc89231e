import errno
import os
import random

import openpyxl
import pytest
from workbenches import SETTINGS, SHEET, make_study

from railrisk.analyses.fmeca.actions import actions_of
from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.run import StudyRun
from railrisk.analyses.start import write_example
from railrisk.model.errors import InputError
from railrisk.study.load import open_study
from railrisk.workbench.editing import cells
from railrisk.workbench.editing.actions import record_action
from railrisk.workbench.editing.session import Author, EditSession
from railrisk.workbench.editing.settings import with_values
from railrisk.workbench.editing.store import ConflictError

BARE = 'format = 1\n[[worksheets]]\nfile = "sheet.csv"\n'


def me(desk):
    return Author("me", desk.revision)


def edit(desk, function, *arguments, author=None):
    desk.change(
        author or me(desk), "it", lambda s: function(s.opened(), s.opened().table(0), *arguments)
    )


def put(desk, texts, author=None):
    edit(desk, cells.set_cells, texts, author=author)


def sheet(desk):
    return (desk.folder / "sheet.csv").read_text(encoding="utf-8")


def test_an_edit_is_saved_at_once_and_can_be_undone_and_redone(study):
    desk = EditSession(study)
    put(desk, {(3, 6): "9"})
    assert sheet(desk) == SHEET.replace("Noise,2", "Noise,9")
    assert desk.snapshot.opened().analysis.score(1) == 9 * 3 * 4
    desk.undo(me(desk))
    assert sheet(desk) == SHEET
    desk.redo(me(desk))
    assert sheet(desk) == SHEET.replace("Noise,2", "Noise,9")
    assert sorted(path.name for path in study.iterdir()) == ["sheet.csv", "study.toml"]
    assert (study / "study.toml").read_text() == SETTINGS


@pytest.mark.parametrize("bad", ["11", "0", "2.5", "often", "#REF!", "7\x00"])
def test_a_block_with_one_bad_rating_changes_nothing(study, bad):
    desk = EditSession(study)
    with pytest.raises(cells.CellError) as refused:
        put(desk, {(2, 7): "3", (3, 7): bad})
    assert list(refused.value.reasons) == [(3, 7)]
    assert (sheet(desk), len(desk.undoable)) == (SHEET, 0)


def test_a_bad_amount_is_refused(tmp_path):
    text = "Item,Failure mode,S,O,Failure rate (FPMH),Mode ratio\nPump,Leak,7,2,2.5,1\n"
    desk = EditSession(make_study(tmp_path, text, BARE))
    with pytest.raises(cells.CellError, match="E2: Failure rate is 'lots'"):
        put(desk, {(2, 5): "lots"})
    put(desk, {(2, 5): "4"})
    assert desk.snapshot.opened().analysis.rates.modes[0].running.value == pytest.approx(4e-6)


def test_a_stated_rpn_follows_only_if_it_was_right(tmp_path):
    text = "Failure mode,S,O,D,RPN\nLeak,7,2,3,42\nJam,8,2,2,99\nWear,2,2,2,8\n"
    desk = EditSession(make_study(tmp_path, text, BARE))
    put(desk, {(2, 3): "4", (3, 3): "4"})
    assert sheet(desk).splitlines()[1:3] == ["Leak,7,4,3,84", "Jam,8,4,2,99"]


@pytest.mark.parametrize("name", ["hvac", "doors", "brake", None])
def test_the_quick_ranking_is_that_of_a_full_reading(tmp_path, name):
    if name:
        write_example(name, tmp_path)
    else:
        make_study(tmp_path, "Item,Failure mode,S,O\nA,x,6,2\n,y,ditto,3\nB,z,5,1\nB,w,1,4\n", BARE)
    desk, draw, quick = EditSession(tmp_path), random.Random(1), 0
    for _ in range(25):
        opened = desk.snapshot.opened()
        table, field = opened.table(0), draw.choice(["severity", "occurrence", "failure_mode"])
        if field in table.layout.columns:
            scale = cells.scale_of(opened, table, field)
            text = str(draw.randint(1, scale.top if scale and name else 5)) + " ways" * (not scale)
            put(desk, {(draw.choice(table.rows), table.layout.columns[field]): text})
        shown, full = desk.snapshot.opened(), fmeca_of(StudyRun(open_study(tmp_path)))
        quick += shown.provisional
        assert shown.analysis.scales == full.scales
        assert shown.analysis.ranking.score.tolist() == full.ranking.score.tolist()
        assert shown.analysis.ranking.threshold.value == full.ranking.threshold.value
        assert shown.analysis.to_act_on == full.to_act_on
        assert shown.analysis.placements == full.placements
    assert quick > 2


def test_lowering_the_last_high_rating_shortens_an_assumed_scale_at_once(tmp_path):
    desk = EditSession(make_study(tmp_path, "Failure mode,S,O\nx,6,2\ny,5,3\nz,2,2\n", BARE))
    put(desk, {(2, 2): "4"})
    assert desk.snapshot.opened().analysis.scales.tops == (5, 5)


def test_removing_a_row_leaves_the_rows_below_with_their_item(tmp_path):
    text = "Item,Failure mode,S,O\nHorn,Silent,3,3\nDoor,Jams,7,2\n,Rattles,2,2\n,Leaks,3,2\n"
    desk = EditSession(make_study(tmp_path, text, BARE))
    edit(desk, cells.remove_rows, [3])
    assert [mode.item for mode in open_study(tmp_path).modes] == ["Horn", "Door", "Door"]


def test_naming_a_new_row_s_item_leaves_the_rows_below_with_theirs(tmp_path):
    text = "Item,Failure mode,S,O\nDoor,Jams,7,2\n,Rattles,2,2\n,Leaks,3,2\n"
    desk = EditSession(make_study(tmp_path, text, BARE))
    edit(desk, cells.insert_rows, 3, 1)
    put(desk, {(3, 1): "Horn", (3, 2): "Silent", (3, 3): "3", (3, 4): "3"})
    assert [mode.item for mode in open_study(tmp_path).modes] == ["Door", "Horn", "Door", "Door"]


def test_rows_do_not_move_under_a_reference_to_them(tmp_path):
    action = '[[actions]]\ntitle = "Seal it"\nmodes = ["R3"]\n'
    text = "Failure mode,S,O\nJams,7,2\nLeaks,3,2\nWears,2,2\n"
    desk = EditSession(make_study(tmp_path, text, BARE + action))
    with pytest.raises(InputError, match="refers to the mode R3"):
        edit(desk, cells.remove_rows, [2])
    edit(desk, cells.remove_rows, [4])
    assert sheet(desk) == "Failure mode,S,O\nJams,7,2\nLeaks,3,2\n"


def test_a_mode_that_the_study_refers_to_cannot_be_removed(tmp_path):
    desk = EditSession(
        make_study(tmp_path, settings=f'{SETTINGS}[[actions]]\ntitle = "X"\nmodes = ["F2"]')
    )
    with pytest.raises(InputError, match="F2"):
        edit(desk, cells.remove_rows, [3])
    assert sheet(desk) == SHEET


def test_a_shifted_row_is_shown_and_can_be_mended(tmp_path):
    shifted = SHEET.replace("Jams open", "Jams, open")
    desk = EditSession(make_study(tmp_path, shifted))
    opened = desk.snapshot.opened()
    assert (opened.cells(opened.table(0), 2)[-1], opened.analysis.score(0)) == ("keep me", None)
    edit(desk, cells.join_cells, 2, 3)
    assert sheet(desk) == SHEET.replace("Jams open", '"Jams, open"')
    assert desk.snapshot.opened().analysis.score(0) == 200


def test_an_action_brings_its_columns_and_is_one_step(study):
    desk = EditSession(study)
    typed = {"action": "Fit a cover", "owner": "", "revised_occurrence": "2"}
    desk.change(me(desk), "it", lambda snapshot: record_action(snapshot, "F1", typed))
    assert actions_of(StudyRun(open_study(study))).residuals[0].score == 8 * 2 * 5
    desk.undo(me(desk))
    assert sheet(desk) == SHEET


@pytest.mark.parametrize(("end", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-8-sig")])
def test_a_setting_changes_one_line_of_study_toml(study, end, encoding):
    (study / "study.toml").write_bytes(SETTINGS.replace("\n", end).encode(encoding))
    desk, values = EditSession(study), {("analysis", "threshold"): 50}
    desk.change(me(desk), "it", lambda s: s.files.with_text(with_values(s.files.text, values)))
    expected = SETTINGS.replace("= 100", "= 50").replace("\n", end)
    assert (study / "study.toml").read_bytes() == expected.encode(encoding)


def test_a_change_on_disk_is_kept_even_with_the_same_size_and_time(study):
    desk, path = EditSession(study), study / "sheet.csv"
    put(desk, {(2, 6): "7"})
    author, status = me(desk), path.stat()
    path.write_text(theirs := SHEET.replace("Dirt", "Sand"), newline="")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    with pytest.raises(ConflictError, match="another program"):
        put(desk, {(3, 6): "9"}, author)
    desk.undo(me(desk))
    assert sheet(desk) == theirs
    assert desk.snapshot.opened().study.modes[0].cause == "Sand"


def test_a_file_that_was_only_touched_is_no_conflict(study):
    desk = EditSession(study)
    put(desk, {(2, 6): "7"})
    author = me(desk)
    os.utime(study / "sheet.csv", (0, 0))
    put(desk, {(2, 6): "8"}, author)
    assert sheet(desk) == SHEET


def test_an_edit_on_an_older_version_passes_only_from_the_same_tab(study):
    desk = EditSession(study)
    one, other = Author("one", desk.revision), Author("other", desk.revision)
    put(desk, {(2, 6): "7"}, one)
    put(desk, {(2, 6): "6"}, one)
    with pytest.raises(ConflictError, match="another tab"):
        put(desk, {(2, 6): "1"}, other)
    assert "withdrawn,6," in sheet(desk)


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_an_edit_that_cannot_be_written_is_held_and_said(study, failing_disk, number):
    desk = EditSession(study)
    with failing_disk(number):
        put(desk, {(3, 6): "9"})
        desk.notice()
    assert os.strerror(number) in desk.unsaved
    assert (sheet(desk), len(list(study.iterdir()))) == (SHEET, 2)
    desk.save()
    assert (desk.unsaved, sheet(desk)) == ("", SHEET.replace("Noise,2", "Noise,9"))


def test_neither_held_edits_nor_a_change_on_disk_drive_out_the_other(study, failing_disk):
    desk = EditSession(study)
    with failing_disk():
        put(desk, {(3, 6): "9"})
    (study / "sheet.csv").write_text(theirs := SHEET.replace("Dirt", "Sand"))
    desk.notice()
    desk.save()
    assert ("another program" in desk.unsaved, sheet(desk)) == (True, theirs)
    assert b"Noise,9" in desk.unsaved_files()[study / "sheet.csv"]


def test_a_study_that_is_broken_on_disk_opens_again_once_it_is_mended(study):
    desk = EditSession(study)
    assert desk.snapshot.problem == ""
    (study / "sheet.csv").rename(study / "away.csv")
    desk.notice()
    assert "there is no file 'sheet.csv'" in desk.snapshot.problem
    (study / "away.csv").rename(study / "sheet.csv")
    desk.notice()
    assert desk.snapshot.problem == ""


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_rows_do_not_move_under_a_programme_in_a_workbook_or_utf_16(tmp_path, name):
    book = openpyxl.Workbook()
    for row in (["Task", "Modes covered"], ["Look", "R3"]):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    (tmp_path / "plan.csv").write_text("Task,Modes covered\nLook,R3\n", encoding="utf-16")
    settings = f'{BARE}[[maintenance.programmes]]\nfile = "{name}"\n'
    desk = EditSession(
        make_study(tmp_path, "Failure mode,S,O\nJams,7,2\nLeaks,3,2\nWears,2,2\n", settings)
    )
    with pytest.raises(InputError, match=f"{name} refers to the mode R3"):
        edit(desk, cells.remove_rows, [2])


def test_a_mode_that_a_fault_tree_names_keeps_its_id(tmp_path):
    tree = '[[system.trees]]\nname = "Stop"\nor = ["F1", "F3"]\n'
    desk = EditSession(make_study(tmp_path, settings=SETTINGS + tree))
    with pytest.raises(InputError, match="F1"):
        put(desk, {(2, 1): "G1"})
    assert sheet(desk) == SHEET


def test_an_action_with_no_column_to_go_to_is_refused_and_not_dropped(tmp_path):
    desk = EditSession(make_study(tmp_path, settings=SETTINGS + 'columns = { action = "none" }\n'))
    with pytest.raises(InputError, match="nothing was saved"):
        desk.change(me(desk), "it", lambda s: record_action(s, "F1", {"action": "Fit a cover"}))
    assert sheet(desk) == SHEET


def test_a_stray_byte_survives_an_edit(study):
    content = SHEET.replace("Dirt", "Dépôt éçà ü").encode("utf-8-sig").replace(b"Wear", b"W\xffar")
    (study / "sheet.csv").write_bytes(content)
    desk = EditSession(study)
    put(desk, {(3, 6): "9"})
    opened = desk.snapshot.opened()
    assert opened.cells(opened.table(0), 3)[3] == "W\N{REPLACEMENT CHARACTER}ar"
    assert (study / "sheet.csv").read_bytes() == content.replace(b"Noise,2", b"Noise,9")


@pytest.mark.parametrize("texts", [{(2, 9): "x"}, {(2, 3): "2"}])
def test_an_edit_that_can_change_how_the_sheet_is_read_takes_a_full_reading(study, texts):
    desk = EditSession(study)
    put(desk, texts)
    assert not desk.snapshot.opened().provisional


@pytest.mark.parametrize("there", [True, False])
def test_a_log_is_watched_whatever_its_ending_and_before_it_is_there(tmp_path, there):
    if there:
        (tmp_path / "log.dat").write_text("Unit,Cause\n1,Dirt\n")
    desk = EditSession(make_study(tmp_path, settings=f'{SETTINGS}[fleet]\nlog = "log.dat"\n'))
    assert desk.snapshot.problem == ""
    (tmp_path / "log.dat").write_text("Unit,Cause\n1,Dirt\n2,Ice\n")
    desk.notice()
    assert desk.revision == 2
