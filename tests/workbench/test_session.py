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
from railrisk.workbench.editing.cells import record_action
from railrisk.workbench.editing.session import Author, EditSession
from railrisk.workbench.editing.store import ConflictError
from railrisk.workbench.editing.study_text import with_values

BARE = 'format = 1\n[[worksheets]]\nfile = "sheet.csv"\n'


def me(session):
    return Author("me", session.revision)


def edit(session, function, *arguments, author=None):
    session.change(
        author or me(session), "it", lambda s: function(s.opened(), s.opened().table(0), *arguments)
    )


def put(session, texts, author=None):
    edit(session, cells.set_cells, texts, author=author)


def sheet(session):
    return (session.folder / "sheet.csv").read_text(encoding="utf-8")


def test_an_edit_is_saved_at_once_and_can_be_undone_and_redone(study):
    session = EditSession(study)
    put(session, {(3, 6): "9"})
    assert sheet(session) == SHEET.replace("Noise,2", "Noise,9")
    assert session.snapshot.opened().fmeca.score(1) == 9 * 3 * 4
    session.undo(me(session))
    assert sheet(session) == SHEET
    session.redo(me(session))
    assert sheet(session) == SHEET.replace("Noise,2", "Noise,9")
    assert sorted(path.name for path in study.iterdir()) == ["sheet.csv", "study.toml"]
    assert (study / "study.toml").read_text() == SETTINGS


@pytest.mark.parametrize("bad", ["11", "0", "2.5", "often", "#REF!", "7\x00"])
def test_a_block_with_one_bad_rating_changes_nothing(study, bad):
    session = EditSession(study)
    with pytest.raises(cells.CellError) as refused:
        put(session, {(2, 7): "3", (3, 7): bad})
    assert list(refused.value.reasons) == [(3, 7)]
    assert (sheet(session), len(session.undoable)) == (SHEET, 0)


def test_a_bad_amount_is_refused(tmp_path):
    text = "Item,Failure mode,S,O,Failure rate (FPMH),Mode ratio\nPump,Leak,7,2,2.5,1\n"
    session = EditSession(make_study(tmp_path, text, BARE))
    with pytest.raises(cells.CellError, match="E2: Failure rate is 'lots'"):
        put(session, {(2, 5): "lots"})
    put(session, {(2, 5): "4"})
    assert session.snapshot.opened().fmeca.rates.modes[0].running.value == pytest.approx(4e-6)


def test_a_stated_rpn_follows_only_if_it_was_right(tmp_path):
    text = "Failure mode,S,O,D,RPN\nLeak,7,2,3,42\nJam,8,2,2,99\nWear,2,2,2,8\n"
    session = EditSession(make_study(tmp_path, text, BARE))
    put(session, {(2, 3): "4", (3, 3): "4"})
    assert sheet(session).splitlines()[1:3] == ["Leak,7,4,3,84", "Jam,8,4,2,99"]


@pytest.mark.parametrize("name", ["hvac", "doors", "brake", None])
def test_the_quick_ranking_is_that_of_a_full_reading(tmp_path, name):
    if name:
        write_example(name, tmp_path)
    else:
        make_study(tmp_path, "Item,Failure mode,S,O\nA,x,6,2\n,y,ditto,3\nB,z,5,1\nB,w,1,4\n", BARE)
    session, draw, quick = EditSession(tmp_path), random.Random(1), 0
    for _ in range(25):
        opened = session.snapshot.opened()
        table, field = opened.table(0), draw.choice(["severity", "occurrence", "failure_mode"])
        if field in table.layout.columns:
            scale = cells.scale_of(opened, table, field)
            text = str(draw.randint(1, scale.top if scale and name else 5)) + " ways" * (not scale)
            put(session, {(draw.choice(table.rows), table.layout.columns[field]): text})
        shown, full = session.snapshot.opened(), fmeca_of(StudyRun(open_study(tmp_path)))
        quick += shown.provisional
        assert shown.fmeca.scales == full.scales
        assert shown.fmeca.ranking.score.tolist() == full.ranking.score.tolist()
        assert shown.fmeca.ranking.threshold.value == full.ranking.threshold.value
        assert shown.fmeca.flagged == full.flagged
        assert shown.fmeca.placements == full.placements
    assert quick > 2


def test_lowering_the_last_high_rating_shortens_an_assumed_scale_at_once(tmp_path):
    session = EditSession(make_study(tmp_path, "Failure mode,S,O\nx,6,2\ny,5,3\nz,2,2\n", BARE))
    put(session, {(2, 2): "4"})
    assert session.snapshot.opened().fmeca.scales.tops == (5, 5)


def test_removing_a_row_leaves_the_rows_below_with_their_item(tmp_path):
    text = "Item,Failure mode,S,O\nHorn,Silent,3,3\nDoor,Jams,7,2\n,Rattles,2,2\n,Leaks,3,2\n"
    session = EditSession(make_study(tmp_path, text, BARE))
    edit(session, cells.remove_rows, [3])
    assert [mode.item for mode in open_study(tmp_path).modes] == ["Horn", "Door", "Door"]


def test_naming_a_new_row_s_item_leaves_the_rows_below_with_theirs(tmp_path):
    text = "Item,Failure mode,S,O\nDoor,Jams,7,2\n,Rattles,2,2\n,Leaks,3,2\n"
    session = EditSession(make_study(tmp_path, text, BARE))
    edit(session, cells.insert_rows, 3, 1)
    put(session, {(3, 1): "Horn", (3, 2): "Silent", (3, 3): "3", (3, 4): "3"})
    assert [mode.item for mode in open_study(tmp_path).modes] == ["Door", "Horn", "Door", "Door"]


def test_rows_do_not_move_under_a_reference_to_them(tmp_path):
    action = '[[actions]]\ntitle = "Seal it"\nmodes = ["R3"]\n'
    text = "Failure mode,S,O\nJams,7,2\nLeaks,3,2\nWears,2,2\n"
    session = EditSession(make_study(tmp_path, text, BARE + action))
    with pytest.raises(InputError, match="refers to the mode R3"):
        edit(session, cells.remove_rows, [2])
    edit(session, cells.remove_rows, [4])
    assert sheet(session) == "Failure mode,S,O\nJams,7,2\nLeaks,3,2\n"


def test_a_mode_that_the_study_refers_to_cannot_be_removed(tmp_path):
    session = EditSession(
        make_study(tmp_path, settings=f'{SETTINGS}[[actions]]\ntitle = "X"\nmodes = ["F2"]')
    )
    with pytest.raises(InputError, match="F2"):
        edit(session, cells.remove_rows, [3])
    assert sheet(session) == SHEET


def test_a_shifted_row_is_shown_and_can_be_mended(tmp_path):
    shifted = SHEET.replace("Jams open", "Jams, open")
    session = EditSession(make_study(tmp_path, shifted))
    opened = session.snapshot.opened()
    assert (opened.cells(opened.table(0), 2)[-1], opened.fmeca.score(0)) == ("keep me", None)
    edit(session, cells.join_cells, 2, 3)
    assert sheet(session) == SHEET.replace("Jams open", '"Jams, open"')
    assert session.snapshot.opened().fmeca.score(0) == 200


def test_an_action_brings_its_columns_and_is_one_step(study):
    session = EditSession(study)
    typed = {"action": "Fit a cover", "owner": "", "revised_occurrence": "2"}
    session.change(me(session), "it", lambda snapshot: record_action(snapshot, "F1", typed))
    assert actions_of(StudyRun(open_study(study))).residuals[0].score == 8 * 2 * 5
    session.undo(me(session))
    assert sheet(session) == SHEET


@pytest.mark.parametrize(("end", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-8-sig")])
def test_a_setting_changes_one_line_of_study_toml(study, end, encoding):
    (study / "study.toml").write_bytes(SETTINGS.replace("\n", end).encode(encoding))
    session, values = EditSession(study), {("analysis", "threshold"): 50}
    session.change(
        me(session), "it", lambda s: s.files.with_text(with_values(s.files.text, values))
    )
    expected = SETTINGS.replace("= 100", "= 50").replace("\n", end)
    assert (study / "study.toml").read_bytes() == expected.encode(encoding)


def test_a_change_on_disk_is_kept_even_with_the_same_size_and_time(study):
    session, path = EditSession(study), study / "sheet.csv"
    put(session, {(2, 6): "7"})
    author, status = me(session), path.stat()
    path.write_text(theirs := SHEET.replace("Dirt", "Sand"), newline="")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    with pytest.raises(ConflictError, match="another program"):
        put(session, {(3, 6): "9"}, author)
    session.undo(me(session))
    assert sheet(session) == theirs
    assert session.snapshot.opened().study.modes[0].cause == "Sand"


def test_a_file_that_was_only_touched_is_no_conflict(study):
    session = EditSession(study)
    put(session, {(2, 6): "7"})
    author = me(session)
    os.utime(study / "sheet.csv", (0, 0))
    put(session, {(2, 6): "8"}, author)
    assert sheet(session) == SHEET


def test_an_edit_on_an_older_version_passes_only_from_the_same_tab(study):
    session = EditSession(study)
    one, other = Author("one", session.revision), Author("other", session.revision)
    put(session, {(2, 6): "7"}, one)
    put(session, {(2, 6): "6"}, one)
    with pytest.raises(ConflictError, match="another tab"):
        put(session, {(2, 6): "1"}, other)
    assert "withdrawn,6," in sheet(session)


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_an_edit_that_cannot_be_written_is_held_and_said(study, failing_disk, number):
    session = EditSession(study)
    with failing_disk(number):
        put(session, {(3, 6): "9"})
        session.notice()
    assert os.strerror(number) in session.unsaved
    assert (sheet(session), len(list(study.iterdir()))) == (SHEET, 2)
    session.save()
    assert (session.unsaved, sheet(session)) == ("", SHEET.replace("Noise,2", "Noise,9"))


def test_neither_held_edits_nor_a_change_on_disk_drive_out_the_other(study, failing_disk):
    session = EditSession(study)
    with failing_disk():
        put(session, {(3, 6): "9"})
    (study / "sheet.csv").write_text(theirs := SHEET.replace("Dirt", "Sand"))
    session.notice()
    session.save()
    assert ("another program" in session.unsaved, sheet(session)) == (True, theirs)
    assert b"Noise,9" in session.unsaved_files()[study / "sheet.csv"]


def test_a_study_that_is_broken_on_disk_opens_again_once_it_is_mended(study):
    session = EditSession(study)
    assert session.snapshot.problem == ""
    (study / "sheet.csv").rename(study / "away.csv")
    session.notice()
    assert "there is no file 'sheet.csv'" in str(session.snapshot.problem)
    (study / "away.csv").rename(study / "sheet.csv")
    session.notice()
    assert session.snapshot.problem == ""


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_rows_do_not_move_under_a_programme_in_a_workbook_or_utf_16(tmp_path, name):
    book = openpyxl.Workbook()
    for row in (["Task", "Modes covered"], ["Look", "R3"]):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    (tmp_path / "plan.csv").write_text("Task,Modes covered\nLook,R3\n", encoding="utf-16")
    settings = f'{BARE}[[maintenance.programmes]]\nfile = "{name}"\n'
    session = EditSession(
        make_study(tmp_path, "Failure mode,S,O\nJams,7,2\nLeaks,3,2\nWears,2,2\n", settings)
    )
    with pytest.raises(InputError, match=f"{name} refers to the mode R3"):
        edit(session, cells.remove_rows, [2])


def test_a_mode_that_a_fault_tree_names_keeps_its_id(tmp_path):
    tree = '[[system.trees]]\nname = "Stop"\nor = ["F1", "F3"]\n'
    session = EditSession(make_study(tmp_path, settings=SETTINGS + tree))
    with pytest.raises(InputError, match="F1"):
        put(session, {(2, 1): "G1"})
    assert sheet(session) == SHEET


def test_an_action_with_no_column_to_go_to_is_refused_and_not_dropped(tmp_path):
    session = EditSession(
        make_study(tmp_path, settings=SETTINGS + 'columns = { action = "none" }\n')
    )
    with pytest.raises(InputError, match="nothing was saved"):
        session.change(
            me(session), "it", lambda s: record_action(s, "F1", {"action": "Fit a cover"})
        )
    assert sheet(session) == SHEET


def test_a_stray_byte_survives_an_edit(study):
    content = SHEET.replace("Dirt", "Dépôt éçà ü").encode("utf-8-sig").replace(b"Wear", b"W\xffar")
    (study / "sheet.csv").write_bytes(content)
    session = EditSession(study)
    put(session, {(3, 6): "9"})
    opened = session.snapshot.opened()
    assert opened.cells(opened.table(0), 3)[3] == "W\N{REPLACEMENT CHARACTER}ar"
    assert (study / "sheet.csv").read_bytes() == content.replace(b"Noise,2", b"Noise,9")


@pytest.mark.parametrize("texts", [{(2, 9): "x"}, {(2, 3): "2"}])
def test_an_edit_that_can_change_how_the_sheet_is_read_takes_a_full_reading(study, texts):
    session = EditSession(study)
    put(session, texts)
    assert not session.snapshot.opened().provisional


@pytest.mark.parametrize("there", [True, False])
def test_a_log_is_watched_whatever_its_ending_and_before_it_is_there(tmp_path, there):
    if there:
        (tmp_path / "log.dat").write_text("Unit,Cause\n1,Dirt\n")
    session = EditSession(make_study(tmp_path, settings=f'{SETTINGS}[fleet]\nlog = "log.dat"\n'))
    assert session.snapshot.problem == ""
    (tmp_path / "log.dat").write_text("Unit,Cause\n1,Dirt\n2,Ice\n")
    session.notice()
    assert session.revision == 2
