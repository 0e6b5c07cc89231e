"""Units, ranges and mistakes in a model's inputs."""

import math
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrisk.model.errors import InputError, StudyError
from railrisk.model.places import Place
from railrisk.prediction.catalogue import MODELS
from railrisk.prediction.evaluation import evaluate
from railrisk.prediction.units import convert, label, read_amount


def working(model, *dropped, **changes):
    inputs = {k: v for k, v in tomllib.loads(MODELS[model].example).items() if k not in dropped}
    place = Place("study.toml", key="items[1].inputs")
    return evaluate(MODELS[model], inputs | changes, "Part", place)


@pytest.mark.parametrize(
    ("typed", "unit", "expected"),
    [
        ("1 lbf", "N", 4.448222), ("1 kgf", "lbf", 2.204623), ("2 KN", "N", 2000),
        ("1 bar", "psi", 14.50377), ("1 N/mm2", "psi", 145.0377), ("1 Mpa", "psi", 145.0377),
        ("1 N m", "lbf·in", 8.850746), ("1 ft-lb", "N·m", 1.355818), ("1 μm", "µin", 39.37008),
        ("1 m", "ft", 3.28084), ("1 cm^2", "in²", 0.1550003), ("1 m3/h", "gal/min", 4.402868),
        ("1 L/min", "in³/min", 61.02374), ("1 cfm", "l/min", 28.31685), ("1 kW", "hp", 1.341022),
        ("36 km/h", "ft/min", 1968.504), ("10 rad/s", "rpm", 95.49297), ("1 Hz", "per hour", 3600),
        ("1 Pa s", "mPa·s", 1000), ("2e-8 lbf min/in2", "mPa·s", 8.273709),
        ("1°", "rad", 0.01745329), ("0,5 in", "mm", 12.7),
        ("-40 °C", "°F", -40), ("20 ℃", "K", 293.15), ("212 degF", "°C", 100),
        ("10 K", "°F (difference)", 18), ("18 °F", "K (difference)", 10), ("500 ppm", "%", 0.05),
        ("1 bar m/s", "psi·ft/min", 2855.074), ("1 /MPa", "1/psi", 0.006894757),
        ("MTBF 500000 h", "FPMH", 2), ("3e-6 per cycle", "per million cycles", 3),
    ],
)  # fmt: skip
def test_units(typed, unit, expected):
    assert convert(*read_amount(typed, unit), unit) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("typed", "unit"), [("1 mPa", "psi"), ("1 MPa·s", "mPa·s"), ("1 Mm", "mm")]
)
def test_milli_is_not_mega(typed, unit):
    with pytest.raises(InputError, match="not a unit of"):
        read_amount(typed, unit)


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        ("bearing", {"radial_lod": "1 N"}, r"inputs.radial_lod .*Did you mean 'radial_load'"),
        ("bearing", {"radial_load": 800}, r'inputs.radial_load .*unit is missing.*"800 N"'),
        ("bearing", {"radial_load": "80 kg"}, "not a unit of force.*kgf"),
        ("bearing", {"radial_load": "-1 kN"}, "-1 kN is impossible. It must be above 0"),
        ("bearing", {"radial_load": "1,500 N"}, "two ways"),
        ("bearing", {"radial_load": True}, "with its unit"),
        ("bearing", {"temperature": "-300 °C"}, "absolute zero"),
        ("bearing", {"water": "120 %"}, "0 to 100 %"),
        ("bearing", {"reliability": "100 %"}, "impossible"),
        ("bearing", {"type": "bal"}, "Did you mean 'ball'"),
        ("bearing", {"service": "v-belt"}, "no value for v-belt with ball.*give c_sf directly"),
        ("bearing", {"c_c": 0}, "above 0"),
        ("bearing", {"c_c": math.nan}, "inputs.c_c"),
        ("bearing", {"c_c": "2 mm"}, "plain number"),
        ("bearing", {"base_rate": 0.96}, '"0.96 FPMH"'),
        ("bearing", {"base_rate": "1 FPMK"}, "running hours"),
        ("bearing", {"axial_load": "100 N"}, r"also needs x and y \(or load itself\)"),
        ("bearing", {"radial_load": "1e300 N"}, "c_y cannot be calculated"),
        ("solenoid", {"base_rate": "2.77 FPMH"}, "counted in cycles"),
        ("solenoid", {"cycle_rate": "6 per day"}, "not a unit of frequency"),
        ("pipe", {"connections": 2.5}, "whole number"),
        ("compressor", {"conditions": "normal"}, "give a list"),
        ("winding", {"phase_voltages": ["400 V", "400 V"]}, "three voltages"),
        ("compression-spring", {"wire_diameter": "20 mm"}, "wider than its wire"),
        ("compression-spring", {"material": "brass"}, "give shear_modulus directly"),
        ("belleville-washer", {"inner_diameter": "31 mm"}, "larger than the inner"),
        ("actuator", {"bore": "50 mm"}, "wider than the piston"),
        ("shaft", {"section_lengths": ["1 m"]}, "one diameter for each"),
        ("pump", {"flow": "600 l/min"}, "c_pf cannot be calculated.*impossible"),
        ("contactor", {"power_factor": 1.2}, "up to 1"),
    ],
)
def test_mistakes_name_the_key_and_the_fix(model, changes, message):
    with pytest.raises(StudyError, match=rf"^study.toml, key items\[1\]\.(?=.*{message})"):
        working(model, **changes)


def test_all_missing_inputs_are_named_at_once():
    with pytest.raises(StudyError, match=r"speed \(or l10_life itself\); water \(or c_cw itself\)"):
        working("bearing", "speed", "water")


def test_the_kind_of_load_is_never_guessed():
    with pytest.raises(StudyError, match="also needs load"):
        working("contactor", "load", base_rate="1 per million cycles", c_pf=1)


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        (
            "bearing",
            {"radial_load": "45 kN"},
            "load_ratio is 1.5; the handbook's range is up to 1.4",
        ),
        ("bearing", {"axial_load": "400 N", "x": 1, "y": 0}, "axial_ratio is 0.5"),
        ("static-seal", {"diameter": "300 mm"}, "300 mm; the handbook's range is 12.7 to 254 mm"),
        ("static-seal", {"diameter": "11 in"}, "11 in; the handbook's range is 0.5 to 10 in"),
        ("static-seal", {"fluid": "air"}, "made for liquids"),
        ("static-seal", {"fluid": "water", "temperature": "0 °C"}, "stops short"),
        ("dynamic-seal", {"speed": "900 rpm"}, "up to 800 rpm"),
        ("dynamic-seal", {"speed": "700 rpm", "diameter": "4 in"}, "surface_speed is 3.72"),
        ("winding", {"insulation": "A", "temperature_rise": "70 K"}, "hotter than its insulation"),
        ("contactor", {"load": "dc", "current": "31 A", "c_pf": 1}, "0.1 to 1.2"),
        (
            "shaft",
            {"groove_depth": "1.5 mm", "groove_radius": "0.25 mm", "groove_diameter": "30 mm"},
            "beyond",
        ),
        ("small-motor", {"power": "2 kW"}, "up to 0.7457 kW"),
        ("small-motor", {"temperature": "-10 °C"}, "0 to 140 °C"),
    ],
)
def test_outside_the_range_is_a_finding(model, changes, message):
    result = working(model, **changes)
    (finding,) = (f for f in result.findings if f.rule == "input-out-of-range")
    assert message in finding.message
    assert result.fpmh > 0


def test_a_limit_is_inside_the_range_in_any_unit():
    assert not working("static-seal", diameter="12.7 mm", pressure="10 ksi").findings
    assert not working("bearing", radial_load="4.2 kN", load_rating="3000 N").findings


def test_an_input_that_does_not_count_is_a_finding():
    (finding,) = working("bearing", base_rate="1 FPMH").findings
    assert (finding.rule, finding.level) == ("input-unused", "warning")
    assert "load_rating, radial_load or speed" in finding.message


def test_a_default_is_a_finding():
    result = working("bearing", "reliability")
    assert result.fpmh == working("bearing").fpmh
    assert [(f.rule, "reliability = 50 %" in f.message) for f in result.findings] == [
        ("input-assumed", True)
    ]


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.data())
def test_any_number_gives_a_rate_or_a_message(data):
    model = data.draw(st.sampled_from(sorted(MODELS)))
    entry = data.draw(st.sampled_from([e for e in MODELS[model].entries if not e.options]))
    typed = f"{data.draw(st.floats())} {label(entry.unit)}"
    try:
        result = working(model, **{entry.key: [typed] if entry.many else typed})
    except StudyError as error:
        assert str(error).startswith("study.toml, key items[1].inputs")
    else:
        assert 0 <= result.fpmh < math.inf
