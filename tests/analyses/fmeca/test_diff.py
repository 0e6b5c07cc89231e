import pytest
from running import by_id, data, found, run, write_csv, write_study

OLD = [
    "ID,Item,Failure mode,Cause,S,O,D",
    "1,Valve,Leaks,Seal,4,5,3",
    "2,Valve,Sticks,Dirt,8,4,5",
    "3,Hose,Bursts,Chafing,7,2,2",
    "4,Hose,Leaks,Ageing,4,3,3",
]


def diff(tmp_path, old, new, *options):
    paths = write_csv(tmp_path / "old.csv", *old), write_csv(tmp_path / "new.csv", *new)
    return data("diff", *paths, "--scale", "10", *options)


def test_by_id_whatever_the_order_and_wording(tmp_path):
    new = [OLD[0], "5,Pipe,Rusts,Water,3,3,3", "3,Hose,Ruptures,Chafing,7,6,3", OLD[2], OLD[1]]
    result = diff(tmp_path, OLD, new, "--threshold", "100", "--report", tmp_path / "r.html")
    keys = ("added", "removed", "rerated", "crossed", "reworded")
    assert [list(by_id(result[key])) for key in keys] == [["5"], ["4"], ["3"], ["3"], ["3"]]
    assert (result["crossed"][0]["old"]["score"], result["crossed"][0]["new"]["score"]) == (28, 126)
    assert "Ruptures" in (tmp_path / "r.html").read_text("utf-8")


def test_by_wording_in_another_layout(tmp_path):
    new = [
        "Detection,Occurrence,Severity,Cause,Failure mode,Component",
        "3,3,4,ageing,leaks,Hose",
        "2,2,7,Chafing,Bursts,Hose",
        "5,1,8,Dirt,Sticks,Valve",
        "3,5,4,Seal,Leaks,Valve",
    ]
    result = diff(tmp_path, OLD, new)
    assert (result["added"], result["removed"]) == ([], [])
    assert [change["old"]["id"] for change in result["rerated"]] == ["2"]


def test_like_rows_that_swap_places_have_not_changed(tmp_path):
    header, rows = "Item,Failure mode,S,O,D", ["Valve,Leaks,4,5,3", "Valve,Leaks,7,2,2"]
    assert diff(tmp_path, [header, *rows], [header, *rows[::-1]])["rerated"] == []


def test_ids_that_only_count_rows_are_noticed(tmp_path):
    new = [
        OLD[0],
        "1,Pipe,Rusts,Water,3,3,3",
        *(f"{n}{row[1:]}" for n, row in enumerate(OLD[1:], 2)),
    ]
    assert found(diff(tmp_path, OLD, new), "id-reused")
    result = diff(tmp_path, OLD, new, "--column", "id=none")
    assert ([mode["item"] for mode in result["added"]], result["rerated"]) == (["Pipe"], [])


def test_two_scales_are_compared_by_rank_and_relative_rpn(cases):
    from scipy.stats import spearmanr

    paths = cases / "hvac-10-point.csv", cases / "hvac-5-point.csv"
    result = data("diff", *paths)
    first = by_id(result["matched"])["FM1"]
    assert not result["same_scale"]
    assert (first["old"]["relative"], first["new"]["relative"]) == pytest.approx((336 / 432, 0.75))
    published = [3, 10, 6, 7, 9, 5, 1, 4, 2, 8], [3, 10, 6, 8, 9, 5, 1, 3, 2, 7]
    assert result["rank_correlation"] == pytest.approx(spearmanr(*published)[0])
    assert "3 of 10 matched modes changed rank" in run("diff", *paths).said


def test_one_index_serves_both(tmp_path):
    result = diff(tmp_path, OLD, [row.rpartition(",")[0] for row in OLD])
    assert (result["index"], result["rerated"], result["crossed"]) == ("so", [], [])


def test_a_mode_that_turns_severe_is_named(tmp_path):
    result = diff(
        tmp_path, OLD, [*OLD[:3], "3,Hose,Bursts,Chafing,10,2,2", OLD[4]], "--threshold", "100"
    )
    assert (list(by_id(result["reflagged"])), result["crossed"]) == (["3"], [])


def test_one_high_rating_does_not_make_a_second_scale(tmp_path):
    rows = [OLD[0], OLD[1], OLD[4]]
    old = write_csv(tmp_path / "old.csv", *rows, "5,Pipe,Rusts,Water,5,2,3")
    result = data("diff", old, write_csv(tmp_path / "new.csv", *rows, "5,Pipe,Rusts,Water,5,6,3"))
    assert (result["same_scale"], list(by_id(result["rerated"]))) == (True, ["5"])


def test_suppliers_modes_are_not_paired_by_a_shared_number(tmp_path):
    text = "".join(f'[[worksheets]]\nfile = "{name}.csv"\nprefix = "{name}-"\n' for name in "BD")
    for side, longer in (("old", "B"), ("new", "D")):
        write_study(tmp_path / side, text)
        for name in "BD":
            write_csv(tmp_path / side / f"{name}.csv", *OLD[: 2 + (name == longer)])
    result = data("diff", tmp_path / "old", tmp_path / "new")
    assert [list(by_id(result[key])) for key in ("removed", "added")] == [["B-2"], ["D-2"]]
