import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrisk.model.formatting import money, number, percent
from railrisk.report.document import Column, Marked, shown


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (123456, 4, "123,456"),
        (np.int64(1000), 2, "1,000"),
        (0.1 + 0.2, 4, "0.3"),
        (1.17058e-13, 4, "1.171e-13"),
        (9.99996e-7, 4, "1e-6"),
        (0.99999994, 4, "0.99999994"),
        (0.96, 1, "0.96"),
        (1 - 1e-16, 4, "1"),
        (-1e-9, 4, "-1e-9"),
        (-0.0, 4, "0"),
        (math.inf, 4, "∞"),
        (None, 4, "–"),
    ],
)
def test_number(value, digits, text):
    assert number(value, digits) == text


@given(st.floats(min_value=1e-300, max_value=1e300), st.integers(1, 8))
def test_a_number_is_right_to_its_digits(value, digits):
    read = float(number(value, digits).replace(",", ""))
    assert read == pytest.approx(value, rel=0.501 * 10 ** (1 - digits), abs=0)


@given(st.floats(min_value=1e-300, max_value=1 - 1e-12), st.integers(1, 6))
def test_a_probability_is_never_shown_as_impossible_or_certain(value, digits):
    assert 0 < float(number(value, digits)) < 1
    assert 0 < float(percent(value, digits).rstrip("%")) < 100


def test_money():
    assert [money(v) for v in (99.994, 99.996, 1234.56, -0.0)] == ["99.99", "100", "1,235", "0"]


def test_labels_are_shown_as_they_are_and_missing_values_are_blank():
    assert shown(12345.0, Column("Row", "label")) == "12345"
    assert shown(Marked(0.25, "good"), Column("Share", "percent")) == "25%"
    assert shown(math.nan, Column("P", "number")) == ""
