"""Every model against the handbook's formulas, written out here in the handbook's own units."""

import inspect
import math
import tomllib

import pytest

from railrisk.model.places import Place
from railrisk.model.quantities import split_quantity
from railrisk.prediction.catalogue import MODELS
from railrisk.prediction.evaluation import evaluate
from railrisk.prediction.mil217.motors import bearing_life, winding_life
from railrisk.prediction.mil217.parts_count import PART_TYPES
from railrisk.prediction.models import Term
from railrisk.prediction.nswc.bearings import reliability_factor


def working(model, inputs):
    return evaluate(MODELS[model], inputs, "part", Place("study.toml", key="inputs"))


def rate(model, **inputs):
    return working(model, inputs).fpmh


def example(model):
    return tomllib.loads(MODELS[model].example)


PSI, LBF, GALLON = 6894.757293168, 4.4482216152605, 3.785411784  # Pa, N, litres


def inch(mm):
    return mm / 25.4


def psi(mpa):
    return mpa * 1e6 / PSI


# The examples' fluid: 0.4 ml/min, MIL-H-5606 at 122 °F, 10 µm, 40 l/min from a piston pump.
C_Q, C_NU, C_N = (
    4.2 - 79 * 0.4 / 16.387064,
    0.6228 + 22 / 50 * (1.108 - 0.6228),
    40 / GALLON * 0.017,
)
FLUID, FINISH = C_Q * C_NU * C_N, 0.8 / 0.0254
CONTACT = (psi(14) / 3000) ** 2 * (1.1 * inch(30) + 0.32) * (925 / psi(10) / 0.55) ** 4.3
VALVE = FLUID * (psi(14) / 3000) ** 2 * (1 + 0.75**2) * 12
MUSIC_WIRE = (190 / 295) ** 3 * 60 / 300
COIL = (inch(2) / 0.085) ** 3 * 1.4**3 * MUSIC_WIRE
SHEET = (29 / 28.5) ** 3 * (inch(0.6) / 0.025) ** 3 * (inch(1) / 0.055) ** 3 * MUSIC_WIRE
WASHER, LN2 = SHEET * (1.2 / inch(30)) ** 6, math.log(2)
MESH = (1 + 0.8**0.7) * 1.25**0.54 * (460 + 176) / 620 * 1.25
ANGLE, KSI, W = math.pi / 1800, psi(700) / 1000, inch(2)
PHI = 4850 * 300 * inch(25) ** 3 / (200 / LBF / 0.0254)
LINING = (1e6 * 4 / (inch(25) / (9.31e-11 * (10_000 / LBF) * inch(5000) * 10 / (400 / 6.4516)))) * (
    1.42 - 0.00154 * 676 + 1.38e-6 * 676**2
)
G = (inch(50.2) - inch(50)) / (inch(50.2) * inch(50))
E = (1 - 0.33**2) / psi(70_000) + (1 - 0.3**2) / psi(205_000)
PISTON = 2 * 2.5 * math.exp(1200 / 298.35 * (1 - 298.35 / 313.15)) * 20
FLEX = 64 / math.pi * (inch(150) ** 3 / inch(30) ** 4 + inch(100) ** 3 / inch(25) ** 4)

BY_HAND = {
    "bearing": 60 * 1500 * (0.8 / 30) ** 3 * 0.223 / LN2 ** (2 / 3) * (46 / 32) ** 0.54
    * (1 + 25.5 * 0.05 - 16.25 * 0.05**2) * 1.5 * 1.8,
    "motor": 2.17 * 1.5 + 2 * 3.2 + 0.001,
    "winding": 5 * 2**0.5 * (1 + (0.4 * 800 / 398) ** 2.5) * (1 + 8e-5 * (1200 / 0.3048 - 3300)),
    "static-seal": 2.4 * CONTACT * FINISH**1.65 / 353 * FLUID * 0.21,
    "dynamic-seal": 22.8 * CONTACT * 2 ** ((FINISH - 10) / 38) * FLUID * 0.21,
    "mechanical-seal": 22.8 * 2 ** ((FINISH / 2 - 10) / 38) * FLUID * 0.21
    * psi(1) * (math.pi * inch(50) * 3000 / 12) * 0.4 / 543_000,
    "compression-spring": 23.8 * COIL * (11.8 / 11.5) ** 3 * (0.58 / inch(16)) ** 6
    * (inch(15) / 1.07) ** 3 * ((31 / 28 + 0.615 / 8) / 1.219) ** 3,
    "torsion-spring": 14.3 * COIL * (29 / 28.5 * 0.58 / inch(16) * 0.25 / 0.667) ** 3,
    "curved-washer": 1.1 * WASHER,
    "wave-washer": 1.9 * WASHER * 25 / 16,
    "belleville-washer": 2.6 * WASHER * (6 / math.pi / LN2) ** 3 * (1 / LN2 - 1) * 0.5 * 0.25,
    "cantilever-spring": 1.1 * SHEET * (1.2 / inch(40)) ** 6,
    "beam-spring": 4.4 * SHEET * (1.2 / inch(40)) ** 6,
    "solenoid": 2.77 / 1.5**3 * 1.2 * 6,
    "contactor": 3.6 * (400 / 690) ** 0.75 * 3.5 * 0.4**1.14 * 4 * 0.64 * 2,
    "poppet-valve": 0.01 + 1.4 * VALVE * FINISH**1.65 / 353
    * 0.26 * (9000 / (psi(14) * 314 / 126)) ** 1.5 * (1.1 * inch(20) + 0.32)
    * (3.55 - 24.52 * W + 72.99 * W**2 - 85.75 * W**3),
    "spool-valve": 0.01 + 1.25 * VALVE * (20 / 0.0254) ** 2 / 600_000 * 0.615 * inch(20) * 0.5,
    "pipe": 0.47 * 1.4 * 4,
    "tube": 1.33 * 1.4 * 4,
    "hose": 1.85 * 2 ** (-20 / 18) * 1.5,
    "gear": 1e6 * 60 * 1500 / 1e10 * MESH * 0.8**4.69 * (ANGLE / 0.006) ** 2.36,
    "spline": 1e6 / (7.08e-10 * PHI**4.56 * ANGLE**-2.36) * MESH * 1200 * 60,
    "shaft": 0.1 / (1.07 - 0.0051 * KSI + 2.21e-5 * KSI**2 - 3.57e-8 * KSI**3) * 636 / 620
    * 0.0043 * 2000 / LBF / (psi(205_000) * 0.01) * FLEX * (0.3 / 0.08) ** 0.2 * 1.2**0.92,
    "compressor": 14 * 1.4 * 1.3 + 0.01,
    "pump": 0.01 + 0.12 * (9.94 - 0.72 - 6.4 + 1.77 * 0.512) * 5 * 0.8**1.3 * 2.6 * 1.5,
    "filter": 2.53 * 0.75 * 1.25 * 4**0.7 * 1.2,
    "brake": 3.0,
    "brake-lining": LINING,
    "clutch-lining": 2 * LINING,
    "actuator": PISTON * 1e6
    / (15_400 * (0.2 * psi(240) / math.sqrt(2000 / LBF / inch(20) * G / E)) ** 9),
    "small-part": 0.72,
    "bolt": 0.12 * 1.88,
    "hinge": 6.0,
    "small-motor": 1e6 * (1 / (1.9 * 55_235) + 0.23 / (1.1 * 10 ** (2357 / 323 - 1.83))),
    "small-motor-1991": 1e6 * (20_000**2 / 80_225**3 + 10 ** (1.83 - 2357 / 313)),
}  # fmt: skip


@pytest.mark.parametrize("model", MODELS)
def test_example_agrees_with_hand_calculation(model):
    result = working(model, example(model))
    tolerance = 2e-5 if model.startswith("small-motor") else 1e-8  # α_B is rounded to the hour
    assert result.fpmh == pytest.approx(BY_HAND[model], rel=tolerance)
    assert {finding.level for finding in result.findings} <= {"info"}


SEAL = "pressure +, diameter +, shore_a +, contact_stress -, finish +"
IN_FLUID = "allowed_leakage -, temperature +, filter_size +"
OF_COIL = "wire_diameter +, coil_diameter -, active_coils -, cycle_rate +"
OF_SHEET = "thickness +, deflection +, cycle_rate +"
OF_MESH = "speed +, misalignment +, specified_viscosity +, viscosity -, temperature +, torque +"
OF_LINING = (
    "cycle_rate +, load +, sliding_speed +, sliding_time +, area -, thickness -, temperature +"
)
OF_VALVE = f"{IN_FLUID}, cycle_rate +, pressure +, flow +, rated_flow +"
DIRECTIONS = {
    "bearing": "load_rating -, radial_load +, speed +, reliability +, specified_viscosity +, "
    "viscosity -, water +, temperature + 200, diameter - 120",
    "motor": "brushes +",
    "winding": "life -, temperature +, altitude +",
    "static-seal": f"{SEAL}, {IN_FLUID}, rated_flow +",
    "dynamic-seal": f"{SEAL}, {IN_FLUID}, rated_flow +",
    "mechanical-seal": f"pressure +, diameter +, speed +, finish +, {IN_FLUID}, rated_flow +",
    "compression-spring": f"{OF_COIL}, deflection +",
    "torsion-spring": f"{OF_COIL}, turns +",
    "curved-washer": f"{OF_SHEET}, outer_diameter -",
    "wave-washer": f"{OF_SHEET}, outer_diameter -, waves -",
    "belleville-washer": f"{OF_SHEET}, outer_diameter -, inner_diameter -",
    "cantilever-spring": f"{OF_SHEET}, length -",
    "beam-spring": f"{OF_SHEET}, length -",
    "solenoid": "cycle_rate +, temperature +",
    "contactor": "cycle_rate +, voltage +, rated_voltage -, current +, rated_current -, "
    "power_factor +",
    "poppet-valve": f"{OF_VALVE}, finish +, seat_area -, land_area +, seat_diameter +, "
    "land_width -",
    "spool-valve": f"{OF_VALVE}, clearance +, spool_diameter +",
    "pipe": "connections +",
    "tube": "connections +",
    "hose": "temperature +",
    "gear": f"{OF_MESH}, design_speed +, design_torque -, design_revolutions -",
    "spline": f"{OF_MESH}, design_speed -, length -, diameter -, brinell -",
    "shaft": "cycles_to_failure -, tensile_strength +, elastic_modulus -, radial_load +, "
    "fillet_radius -, small_diameter -, large_diameter +, temperature +",
    "pump": "flow -, rated_flow +, speed +, design_speed -, filter_size +, daily_running - 8",
    "filter": "pressure +, rated_pressure -, cold_viscosity +, viscosity -, surge_frequency - 0.05",
    "brake-lining": OF_LINING,
    "clutch-lining": f"{OF_LINING}, discs +",
    "actuator": "cycle_rate +, bore +, piston_diameter + 49, cylinder_modulus +, piston_modulus +, "
    "cylinder_poisson +, piston_poisson +, yield_strength -, side_load +, contact_length -, "
    "particle_hardness +, piston_hardness -, filter_size +, temperature +",
    "hinge": "cycle_rate +",
    "small-motor": "design_life +, temperature +",
    "small-motor-1991": "operating_time +, temperature +",
}


@pytest.mark.parametrize("model", MODELS)
def test_each_input_moves_the_rate_the_right_way(model):
    """Each is raised by a tenth, or by one if it is a count, or set to the value after its sign."""
    inputs = example(model)
    moves = [move.split() for move in DIRECTIONS.get(model, "").split(", ") if move]
    numeric = {
        key
        for key, value in inputs.items()
        if not (MODELS[model].by_key[key][0].options or isinstance(value, list))
    }
    assert {move[0] for move in moves} == numeric
    for key, sign, *to in moves:
        number, unit = split_quantity(str(inputs[key]))
        raised = number + 1 if MODELS[model].by_key[key][0].whole else number * 1.1
        changed = rate(model, **inputs | {key: f"{to[0] if to else raised} {unit}"})
        assert (changed / rate(model, **inputs) - 1) * int(f"{sign}1") > 1e-6, key


def without(model, *keys):
    return {key: value for key, value in example(model).items() if key not in keys}


SHOULDER = ("fillet_radius", "small_diameter", "large_diameter")
VARIANTS = [
    ("bearing", (), {"type": "roller"}, (0.8 / 30) ** 0.3 / 1.5),
    ("bearing", (), {"axial_load": "200 N", "x": 0.56, "y": 2}, (848 / 800) ** 3),
    ("bearing", ("speed",), {"rated_life": "500 h"}, 1e6 / 500 / 90_000),
    ("bearing", (), {"water": "0.9 %", "temperature": "200 °C"}, 11 / 2.234375 * (200 / 183) ** 3),
    ("motor", ("brushes",), {"type": "ac-polyphase"}, 15.001 / 9.656),
    ("winding", (), {"insulation": "B", "temperature_rise": "135 °F"}, 0.5),
    (
        "winding",
        (),
        {
            "insulation": "B",
            "hot_resistance": "13 ohm",
            "cold_resistance": "10 ohm",
            "cold_temperature": "15.5 °C",
        },
        0.5,
    ),
    (
        "winding",
        ("phase_voltages",),
        {"voltage": "207 V", "rated_voltage": "230 V"},
        2 / (1 + (320 / 398) ** 2.5),
    ),
    (
        "static-seal",
        ("diameter",),
        {"gasket_length": "10 in", "gasket_width": "1 in"},
        4.82 / (1.1 * inch(30) + 0.32),
    ),
    ("static-seal", ("fluid",), {"viscosity": "4e-8 lbf·min/in²"}, 0.5 / C_NU),
    ("static-seal", (), {"allowed_leakage": "0.11 in3/min"}, 0.5 / C_Q),
    ("static-seal", (), {"finish": "15 µin"}, 0.25 / (FINISH**1.65 / 353)),
    ("compression-spring", (), {"cycle_rate": "10 per minute"}, 0.5),
    ("compression-spring", (), {"cycle_rate": "7.5 Hz"}, 1.5**3 / 0.2),
    (
        "contactor",
        ("power_factor",),
        {"load": "dc"},
        2.5 * (400 / 690) ** 1.33 * 4.2 * 0.4**1.3 * 2 / BY_HAND["contactor"],
    ),
    ("contactor", ("power_factor",), {"load": "ac-resistive"}, 1.1 / (3.6 * 4 * 0.64)),
    ("shaft", SHOULDER, {}, 1 / ((0.3 / 0.08) ** 0.2 * 1.2**0.92)),
    (
        "shaft",
        (),
        {"groove_depth": "3 mm", "groove_radius": "1.5 mm", "groove_diameter": "30 mm"},
        1.7,
    ),
    ("filter", (), {"life": "100000 h"}, 10 / 2.53),
    ("brake-lining", (), {"type": "drum", "dust": "phenolic"}, 1.25 * 3.5),
    (
        "actuator",
        ("side_load", "contact_length"),
        {"axial_load": "2 kN"},
        PISTON
        * 1e6
        / BY_HAND["actuator"]
        / (17_700 * (0.2 * psi(240) / (2000 / LBF * G**2 / E**2) ** (1 / 3)) ** 9),
    ),
]


@pytest.mark.parametrize(("model", "dropped", "added", "times"), VARIANTS)
def test_other_branches(model, dropped, added, times):
    result = working(model, without(model, *dropped) | added)
    assert result.fpmh == pytest.approx(BY_HAND[model] * times, rel=1e-6)
    assert {finding.level for finding in result.findings} <= {"info"}


@pytest.mark.parametrize(
    ("inputs", "c_pf"),
    [
        ({"casing": "ordinary-volute", "flow_ratio": 1.05}, 1.0),
        ({"casing": "ordinary-volute", "flow": "55 gpm", "rated_flow": "50 gpm"}, 0.6268),
        ({"casing": "modified-volute", "flow_ratio": 1}, 1.41),
        ({"casing": "double-volute", "flow_ratio": 0.5}, 0.89),
        ({"type": "gear", "flow_ratio": 0.5}, 1.35),
    ],
)
def test_pump_flow_factor(inputs, c_pf):
    rest = {"base_rate": "1 FPMH", "c_ps": 1, "c_c": 1, "c_sf": 1, "casing_rate": "0 FPMH"}
    result = working("pump", inputs | rest)
    assert (result.fpmh, result.findings) == (pytest.approx(c_pf), ())


def test_check_values_in_us_units():
    bearing = example("bearing") | {"load_rating": "5000 lbf", "radial_load": "1000 lbf"}
    assert rate("bearing", **bearing | {"viscosity": "46 cSt"}) == pytest.approx(1236.7, abs=0.05)
    winding = rate("winding", temperature="131 °F", voltage_unbalance="2 %", altitude="5000 ft")
    assert winding == pytest.approx(202.10, abs=0.005)
    solenoid = rate("solenoid", temperature_margin="54 °F", c_k=1.2, cycle_rate="0.1 per minute")
    assert solenoid == pytest.approx(5.9093, abs=5e-5)
    seal = rate(
        "static-seal", pressure="100 psi", allowed_leakage="0.02 in^3/min", diameter="1 in",
        hardness="550 psi", contact_stress="1 ksi", finish="32 µin", c_nu=1, material="nitrile",
        temperature="100 °F", filter_size="10 micron", rated_flow="10 gpm", upstream="piston pump",
    )  # fmt: skip
    assert seal == pytest.approx(0.068728, abs=5e-7)


def test_bearing_reliability_factor_gives_the_usual_life_factors():
    lives = [1 / reliability_factor(r) for r in (90, 95, 96, 97, 98, 99)]
    assert lives == pytest.approx([1, 0.62, 0.53, 0.44, 0.33, 0.21], abs=0.005)


@pytest.mark.parametrize(
    ("celsius", "alpha_b", "alpha_w"),
    [
        (0, 3600, 6.4e6),
        (30, 78_000, 8.9e5),
        (50, 55_000, 2.9e5),
        (90, 9100, 4.6e4),
        (140, 1500, 7500),
    ],
)
def test_characteristic_lives_match_the_printed_table(celsius, alpha_b, alpha_w):
    lives = bearing_life(celsius), winding_life(celsius)
    assert [float(f"{life:.2g}") for life in lives] == [alpha_b, alpha_w]


@pytest.mark.parametrize("kind", ["general", "sensor", "servo", "stepper"])
def test_motor_model_gives_the_generic_rates_of_the_parts_count(kind):
    rates = [
        rate("small-motor", type=kind, design_life="87600 h", temperature=f"{ambient} °C")
        for ambient in (30, 40, 45)
    ]
    assert [float(f"{value:.2g}") for value in rates] == PART_TYPES[f"motor-{kind}"].rates


def test_temperature_profile():
    alpha_b, alpha_w = 4 / (3 / 38_828 + 1 / 13_890), 4 / (3 / 1.64e6 + 1 / 7.03e4)
    profile = {"temperatures": ["20 °C", "176 °F"], "durations": ["3 h", "60 min"]}
    expected = 1e6 * (1e8 / alpha_b**3 + 1 / alpha_w)
    found = rate("small-motor-1991", operating_time="10000 h", **profile)
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_any_term_can_be_given_and_is_shown_as_given(model):
    """Giving a term its own value changes nothing; giving twice that is what the working shows."""
    inputs = example(model)

    def steps(step):
        return [step, *(inner for below in step.inputs for inner in steps(below))]

    for step in steps(working(model, inputs).step)[1:]:
        if step.formula:
            again = working(model, inputs | {step.name: f"{step.value!r} {step.unit}"})
            assert again.fpmh == pytest.approx(BY_HAND[model], rel=2e-5), step.name
            shown = next(s for s in steps(again.step) if s.name == step.name)
            assert "given" in shown.note
            assert (shown.place.key, shown.inputs) == (f"inputs.{step.name}", ())


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_model_is_wired_and_documented(model):
    terms = [model.result, *(entry for entry in model.entries if isinstance(entry, Term))]
    needed = {key for term in terms for key in term.needs}
    deciding = {condition.partition("=")[0] for term in terms for condition in term.when}
    assert needed | deciding | set(model.checks) == set(model.by_key)
    assert all(term.meaning and term.formula for term in terms)
    assert ">>>" in inspect.getdoc(model.function)
