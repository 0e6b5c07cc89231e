"""Amounts whose unit is not what a reader would assume."""

import pytest
from running import data, found, refusal, write_csv


def log(tmp_path, header, *cells):
    rows = [["2025-01-13", f"T{n}", "Leak", *cell.split("|")] for n, cell in enumerate(cells)]
    return data(
        "fleet", write_csv(tmp_path / "log.csv", ["Date", "Train", "Cause", *header], *rows)
    )


@pytest.mark.parametrize(
    ("header", "minutes"),
    [("延误(小时)", 120), ("Задержка, ч", 120), ("Opóźnienie (godz.)", 120),
     ("Retraso (segundos)", 2 / 60),
     ("遅延(秒)", 2 / 60), ("遅延時間(分)", 2), ("Driver's delay", 2), ("delay_h", 120)],
)  # fmt: skip
def test_the_unit_of_a_delay_in_any_language(tmp_path, header, minutes):
    path = write_csv(
        tmp_path / "log.csv", ["Date", "Train", "Cause", header], "2025-01-13,T1,Leak,2"
    )
    assert data("fleet", path, "--column", "delay=D")["delay_minutes"] == pytest.approx(minutes)


def test_a_unit_of_delay_that_is_not_known_is_said(tmp_path):
    assert found(log(tmp_path, ["Delay (shifts)"], "2"), "delay-unit-assumed")
    assert not found(log(tmp_path, ["Delay (h:mm)"], "2:30"), "delay-unit-assumed")


def test_currencies_are_not_added_quietly(tmp_path):
    assert found(log(tmp_path, ["Cost"], "€100", "£300"), "currencies-mixed")
    assert found(log(tmp_path, ["Cost", "Currency"], "100|EUR", "300|JPY"), "currencies-mixed")
    assert not found(
        log(tmp_path, ["Cost", "Currency"], "€100|EUR", "300 EUR|eur"), "currencies-mixed"
    )


@pytest.mark.parametrize("header", ["Distance (tkm)", "Distance (m)", "Distance (ft)"])
def test_a_distance_in_another_unit_is_not_read_as_km(tmp_path, header):
    path = write_csv(tmp_path / "log.csv", "Date,Train,Cause", "2025-01-13,T1,Leak")
    units = write_csv(tmp_path / "units.csv", ["Train", header], "T1,2")
    assert "is not understood" in refusal("fleet", path, "--units", units)


@pytest.mark.parametrize(
    ("name", "warned"), [("valve-seats", True), ("growth", True), ("fan", False)]
)
def test_the_running_ages_of_machines_are_not_fitted_as_lives_quietly(cases, name, warned):
    assert bool(found(data("fit", cases / f"{name}.csv"), "ages-cumulative")) == warned
