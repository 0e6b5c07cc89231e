"""Findings of a panel: each with its level and place, and the input that has none."""

import pytest
from running import data, fired, write_csv

HIGH = ["8,7,9", "7,9,6", "9,6,8", "6,8,7"]
LOW = ["4,3,5", "3,5,2", "5,2,4", "2,4,3"]


@pytest.fixture
def answers(tmp_path):
    def write(name, **experts):
        experts = experts or {"depot": HIGH, "design": HIGH, "safety": HIGH}
        rows = [
            f"{expert},M{number},Fault {number},{ratings}"
            for expert, own in experts.items()
            for number, ratings in enumerate(own)
        ]
        header = "Expert,ID,Failure mode,Severity,Occurrence,Detection"
        return write_csv(tmp_path / f"{name}.csv", header, *rows)

    return write


def test_an_expert_who_seems_to_use_a_shorter_scale(answers):
    sheet = answers("now", depot=HIGH, design=HIGH, safety=LOW)
    assert fired(data("panel", sheet), "panel-scales-differ") == [("warning", None)]
    assert fired(data("panel", sheet, "--scale", 10), "panel-scales-differ") == []
    assert fired(data("panel", answers("alike")), "panel-scales-differ") == []


@pytest.mark.parametrize(("modes", "expected"), [(3, [("warning", None)]), (4, [])])
def test_rounds_that_rate_other_modes(answers, modes, expected):
    last = answers("last", depot=HIGH[:modes], design=HIGH[:modes], safety=HIGH[:modes])
    result = data("panel", answers("now"), "--previous", last)
    assert fired(result, "panel-rounds-differ") == expected


@pytest.mark.parametrize(("name", "expected"), [("safety", [("warning", None)]), ("depot", [])])
def test_a_weight_for_an_expert_who_missed_a_round(answers, name, expected):
    last = answers("last", depot=HIGH, design=HIGH)
    result = data("panel", answers("now"), "--previous", last, "--weight", f"{name}=2")
    assert fired(result, "panel-weight-unused") == expected


def test_ratings_in_letters_are_written_as_numbers(answers, tmp_path):
    letters = ["8,A,9", "7,C,6", "9,E,8"]
    sheet, output = answers("letters", depot=letters, design=letters), tmp_path / "agreed.csv"
    result = data("panel", sheet, "--scale", "O=A..E", "--output", output)
    assert fired(result, "panel-ratings-numbered") == [("warning", None)]
    result = data("panel", answers("numbers"), "--output", output)
    assert fired(result, "panel-ratings-numbered") == []


def test_feedback_to_two_experts_is_not_anonymous(answers, tmp_path):
    two, form = answers("two", depot=HIGH, design=HIGH), tmp_path / "form.csv"
    result = data("panel", two, "--feedback", form)
    assert fired(result, "panel-not-anonymous") == [("warning", None)]
    assert fired(data("panel", answers("three"), "--feedback", form), "panel-not-anonymous") == []
