from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from running import by_id, data, refusal, run, write_csv, write_study

SHEET = [
    "ID,Item,Failure mode,Cause,S,O,D",
    "A,Valve,Sticks,Dirt,8,6,5",
    "B,Hose,Bursts,Chafing,7,5,5",
    "C,Filter,Clogs,dirt.,4,5,2",
]


def action(name, modes, cost, revised, status="open"):
    keys = (
        f'id = "{name}"\ntitle = "Do {name}"\nmodes = {modes}\ncost = {cost}\nstatus = "{status}"'
    )
    return f"[[actions]]\n{keys}\nrevised = {{ {revised} }}\n"


def test_risk_after_is_judged_against_the_original_threshold(tmp_path):
    text = "[analysis]\nthreshold = 100\n" + action("X", ["A", "B"], 1, "occurrence = 3")
    text += action("Y", ["A"], 1, "occurrence = 4, detection = 2") + action(
        "Z", ["B"], 1, "detection = 1", "cancelled"
    )
    modes = by_id(data("analyze", write_study(tmp_path, text, *SHEET))["modes"])
    assert [(modes[m]["revised"]["score"], modes[m]["revised"]["critical"]) for m in "AB"] == [
        (8 * 3 * 2, False),
        (7 * 3 * 5, True),
    ]
    assert modes["C"]["revised"] is None


def test_the_budget_names_what_it_leaves(tmp_path):
    text = (
        "[analysis]\nthreshold = 100\n"
        + action("X", ["A"], 60, "occurrence = 1")
        + action("Y", ["B"], 50, "occurrence = 1")
    )
    study = write_study(tmp_path, text, *SHEET)
    plan = data("analyze", study, "--budget", "100")["budget"]
    assert (plan["chosen"], plan["removed"], plan["untreated"]) == (["X"], 200, ["B"])
    assert (
        "Not lowered, and still need action: A, B." in run("analyze", study, "--budget", "0").said
    )
    assert "is not a number of 0 or more" in refusal("analyze", study, "--budget", "-1")


def test_done_actions_are_not_bought_again_and_idle_ones_not_at_all(tmp_path):
    text = action("X", ["A"], 60, "occurrence = 1", "done") + action(
        "Y", ["A"], 1, "occurrence = 2"
    )
    plan = data(
        "analyze",
        write_study(tmp_path, text + action("Z", ["B"], 5, "detection = 4"), *SHEET),
        "--budget",
        "100",
    )["budget"]
    assert (plan["chosen"], plan["cost"], plan["removed"]) == (["Z"], 5, 35)


offers = st.tuples(
    st.sets(st.sampled_from("ABC"), min_size=1),
    st.integers(0, 9),
    st.integers(1, 7),
    st.integers(1, 6),
)


@settings(max_examples=25)
@given(st.lists(offers, min_size=1, max_size=6), st.integers(0, 20))
def test_the_budget_against_exhaustive_search(tmp_path_factory, offered, budget):
    before = {"A": (8, 6, 5), "B": (7, 5, 5), "C": (4, 5, 2)}

    def total(some):
        return sum(
            s
            * min((x[2] for x in some if m in x[0]), default=o)
            * min((x[3] for x in some if m in x[0]), default=d)
            for m, (s, o, d) in before.items()
        )

    sets = [some for n in range(len(offered) + 1) for some in combinations(offered, n)]
    best = min(total(some) for some in sets if sum(x[1] for x in some) <= budget)
    text = "".join(
        action(n, sorted(m), cost, f"occurrence = {o}, detection = {d}")
        for n, (m, cost, o, d) in enumerate(offered)
    )
    study = write_study(tmp_path_factory.getbasetemp() / "budget", text, *SHEET)
    plan = data("analyze", study, "--budget", budget)["budget"]
    assert (plan["removed"], plan["cost"] <= budget) == (total(()) - best, True)


def test_actions_in_the_worksheet(tmp_path):
    header = "ID,Failure mode,S,O,D,Recommended action,Owner,Status,Action cost,Revised occurrence"
    path = write_csv(
        tmp_path / "w.csv",
        header,
        "A,Sticks,8,6,5,Filter,Depot,Closed,900,2",
        "B,Bursts,7,5,5,Sleeve,,not done,,1",
    )
    result = data("analyze", path, "--budget", "10")
    assert [(a["status"], a["cost"]) for a in result["actions"]] == [("done", 900), ("open", None)]
    assert "action-not-priced" in {finding["rule"] for finding in result["findings"]}


def test_shared_causes_and_their_whys(tmp_path):
    text = '[[causes]]\ncause = "dirt"\nwhys = ["No filter <b>", "It was not specified"]'
    result = data("analyze", write_study(tmp_path, text, *SHEET), "--report", tmp_path / "r.html")
    first = result["causes"][0]
    assert (first["modes"], first["score"], first["share"]) == (
        ["A", "C"],
        280,
        pytest.approx(280 / 455),
    )
    report = (tmp_path / "r.html").read_text("utf-8")
    assert "Root cause: It was not specified" in report
    assert "filter <b>" not in report
    assert "Did you mean 'Dirt'" in refusal(
        "analyze", write_study(tmp_path, text.replace("dirt", "dirty"), *SHEET)
    )


def test_a_treated_mode_that_is_still_severe_is_named(tmp_path):
    text = (
        "[analysis]\nthreshold = 100\n"
        + action("X", ["A"], 1, "detection = 1")
        + action("Y", ["B"], 1, "detection = 1", "done")
    )
    study = write_study(tmp_path, text, SHEET[0], "A,Axle,Cracks,Fatigue,10,8,5", SHEET[2])
    plan = data("analyze", study, "--budget", "5")["budget"]
    assert (plan["chosen"], plan["untreated"], plan["still_need_action"]) == (["X"], [], ["A"])


def test_two_actions_cannot_share_an_id(tmp_path):
    text = action("A2", ["A"], 1, "detection = 1") + '[[actions]]\ntitle = "Other"\nmodes = ["B"]'
    assert "two actions have the ID 'A2'" in refusal("analyze", write_study(tmp_path, text, *SHEET))
