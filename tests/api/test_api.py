import pandas as pd
import pytest
from running import data

import railrisk


def test_python_gives_what_the_command_line_gives(cases):
    path = cases / "hvac-10-point.csv"
    result = railrisk.analyze(path, index="irpn", threshold=20, scale=10)
    printed = data("analyze", path, "--index", "irpn", "--threshold", 20, "--scale", 10)
    assert result.to_dict() == printed
    assert printed["findings"][0]["rule"] == "index-presumes-scales"
    assert printed["findings"][1]["settings"] == [
        {"kind": "column", "name": "cause", "value": None}
    ]
    assert 'columns={"cause": "HEADER"}' in result.findings[1].fix
    # FM6 has S 8 and O 8, which is action priority H.
    assert [mode.id for mode in result.needs_action] == ["FM7", "FM1", "FM8", "FM9", "FM6"]
    assert (result.threshold.value, result.thresholds["boxplot"].method) == (20, "boxplot")


def test_a_dataframe_in_and_out(cases):
    frame = pd.read_csv(cases / "hvac-10-point.csv")
    frame.loc[0, "S"] = None
    result = railrisk.analyze(frame)
    assert result.to_pandas()["scores.rpn"].tolist() == (frame.S * frame.O * frame.D)[1:].tolist()
    assert [mode.id for mode in result.unrated] == ["FM1"]
    assert "rating-missing" in {finding.rule for finding in result.findings}
    assert "need action" in result._repr_html_() and "need action" in repr(result)


def test_reports_and_the_other_worksheet_functions(cases, tmp_path):
    path = cases / "brake-railway.xlsx"
    railrisk.analyze(str(path)).write_report(tmp_path / "r.html")
    assert "EP valve" in (tmp_path / "r.html").read_text("utf-8")
    assert "rpn-mismatch" in set(railrisk.check(path).to_pandas().rule)
    assert railrisk.diff(path, path).to_pandas("rerated").empty
    assert railrisk.explain(path, "1.1").to_pandas().value[0] == 108


def test_errors_have_names(cases):
    with pytest.raises(railrisk.InputError, match="nowhere"):
        railrisk.analyze("nowhere.csv")
    with pytest.raises(railrisk.InputError, match="not a list"):
        railrisk.analyze([1])
    with pytest.raises(TypeError, match="'threshold'"):
        railrisk.analyze(cases / "doors.csv", treshold=3)
    with pytest.raises(railrisk.InputError, match="Did you mean 'modes'"):
        railrisk.analyze(cases / "doors.csv").to_pandas("mode")


def test_everything_offered_is_there_and_described():
    assert all(getattr(railrisk, name).__doc__ for name in railrisk.__all__)


def test_an_input_is_still_known_after_a_change_of_directory(cases, tmp_path, monkeypatch):
    (tmp_path / "sub").mkdir()
    (tmp_path / "b.xlsx").write_bytes((cases / "brake-railway.xlsx").read_bytes())
    monkeypatch.chdir(tmp_path)
    result = railrisk.analyze("b.xlsx", sheet=2)
    monkeypatch.chdir("sub")
    with pytest.raises(railrisk.OutputError, match="is an input"):
        result.write_report("../b.xlsx")


def test_arguments_of_the_wrong_kind_are_input_errors(cases):
    path, frame = cases / "hvac-10-point.csv", pd.DataFrame({"time": [1]})
    calls = [
        lambda: railrisk.analyze(path, columns={"severity": 4}),
        lambda: railrisk.analyze(path, seed=-1),
        lambda: railrisk.analyze(path, budget="100"),
        lambda: railrisk.explain(path, 1),
        lambda: railrisk.fit(frame),
        lambda: railrisk.analyze_fleet(cases / "growth.csv", exposure=1000),
        lambda: railrisk.analyze_system(path, mission=1000),
    ]
    for call in calls:
        with pytest.raises(railrisk.InputError):
            call()
