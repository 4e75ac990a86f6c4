import math

import pytest
from scipy.integrate import quad

from emtp_lite.circuit.circuit import Current
from emtp_lite.circuit.elements import EARTH, VoltageSource
from emtp_lite.circuit.waveforms import PiecewiseLinear
from emtp_lite.equipment.insulator import (
    InsulatorString,
    InsulatorType,
    PollutionClass,
    add_string,
    air_density,
    leakage_law,
    weather_factor,
)
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.io.config.catalogue import load_catalogue
from emtp_lite.solver.simulator import simulate

DISC = load_catalogue("insulators", InsulatorType)["cap-and-pin"]
CLASSES = load_catalogue("pollution", PollutionClass)
LENGTH_M = 26 * 0.146
STEP_S = 2e-9


def energise(string, volts, stop_s=10e-6):
    wiring = Wiring(STEP_S)
    wiring.add(VoltageSource("test", "wire", EARTH, PiecewiseLinear((0, STEP_S), (0, volts))))
    add_string(wiring, "string", "wire", EARTH, string)
    return simulate(wiring.circuit, [Current("test")], step_s=STEP_S, stop_s=stop_s)


def test_26_discs_have_the_papers_capacitance_and_resistance():
    wiring = Wiring(STEP_S)
    add_string(wiring, "string", "wire", "arm", InsulatorString(DISC, 26))
    assert wiring.circuit["string_c"].capacitance_f == pytest.approx(3.84e-12, rel=2e-3)
    assert wiring.circuit["string_r"].resistance_ohm == pytest.approx(4421e6, rel=1e-4)


@pytest.mark.parametrize("strength", [1, 0.82])
def test_a_step_flashes_over_on_the_volt_time_curve(strength):
    volts = strength * (400e3 + 710e3 / 3**0.75) * LENGTH_M
    result = energise(InsulatorString(DISC, 26, strength=strength), volts)
    assert result.flashovers_s["string"] == pytest.approx(3e-6, rel=0.005)


@pytest.mark.parametrize("strength", [1, 0.82])
@pytest.mark.parametrize(("sign", "k", "field"), [(1, 1.2e-6, 520e3), (-1, 1.3e-6, 600e3)])
def test_a_leader_crosses_in_the_time_of_its_integral(strength, sign, k, field):
    volts = 2.6e6
    expected_s = quad(lambda left_m: 1 / (k * volts * (volts / left_m - field)), 0, LENGTH_M)[0]
    string = InsulatorString(DISC, 26, "leader-progression", strength)
    result = energise(string, sign * strength * volts)
    assert result.flashovers_s["string"] == pytest.approx(expected_s, rel=0.02)


def test_weather():
    assert weather_factor(0, 11, "thunderstorm") == 1
    assert air_density(2000, "thunderstorm") == pytest.approx(0.7923, rel=1e-4)
    assert air_density(2000, "no-thunderstorm") == pytest.approx(0.8361, rel=1e-4)
    assert air_density(2000, "fair") == pytest.approx(0.8174, rel=1e-4)
    assert weather_factor(2000, 11 * 0.7923, "thunderstorm") == pytest.approx(0.7923, rel=1e-4)


def test_humidity_counts_within_its_range_and_never_strengthens_a_wet_string():
    assert weather_factor(0, 6, "thunderstorm") == pytest.approx(1 - 5 * 0.0096)
    assert weather_factor(0, 0, "thunderstorm") == pytest.approx(1 - 10 * 0.0096)
    assert weather_factor(0, 18, "thunderstorm") == 1
    assert weather_factor(0, 16 * 1.03, "fair") == pytest.approx(1.03 * (1 + 5 * 0.0096))
    assert weather_factor(0, 40, "fair") == pytest.approx(1.03 * (1 + 9 * 0.0096))


def test_a_strings_curve_holds_from_half_a_microsecond_to_sixteen():
    string = InsulatorString(DISC, 26)
    assert energise(string, 1610e3 * LENGTH_M).flashovers_s["string"] < 2 * STEP_S
    assert energise(string, 1580e3 * LENGTH_M).flashovers_s["string"] > 0.5e-6
    assert energise(string, 492e3 * LENGTH_M, stop_s=60e-6).flashovers_s
    assert not energise(string, 486e3 * LENGTH_M, stop_s=60e-6).flashovers_s


def test_a_wet_layer_is_about_a_megohm_and_falls_with_voltage():
    wet = InsulatorString(
        DISC, 26, leakage=leakage_law(InsulatorString(DISC, 26), CLASSES["heavy"])
    )
    low, high = (volts / abs(energise(wet, volts)["i(test)"][-1]) for volts in (326e3, 1.4e6))
    assert low == pytest.approx(26 * 0.75 / 27.5e-6, rel=0.01)
    assert low / 2 < high < low / 1.5
    assert energise(wet, 1.4e6).flashovers_s.get("string", math.inf) == math.inf


def test_the_classes_are_those_of_the_table():
    figures = [(c.least_creepage_mm_per_kv, c.strength_factor) for c in CLASSES.values()]
    assert figures == [(22, 1), (28, 0.97), (35, 0.93), (44, 0.88), (55, 0.82)]
    assert all("strength_factor" in pollution.assumed for pollution in CLASSES.values())
