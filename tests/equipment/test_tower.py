import numpy as np
import pytest
from pydantic import ValidationError

from emtp_lite.circuit.circuit import Voltage
from emtp_lite.circuit.elements import EARTH, CurrentSource, Resistor
from emtp_lite.circuit.waveforms import PiecewiseLinear
from emtp_lite.equipment.tower import TowerType, add_tower, arm_ohm, one_leg_ohm
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.io.config.catalogue import load_catalogue
from emtp_lite.solver.simulator import simulate

TOWERS = load_catalogue("towers", TowerType)
LIGHT = 299_792_458


def top_voltage(tower, step_s, current, footing_ohm, stop_s):
    wiring = Wiring(step_s)
    add_tower(wiring, "t", tower, part_of="the tower")
    wiring.add(
        CurrentSource("stroke", EARTH, "t_top", current),
        Resistor("footing", "t_base", EARTH, footing_ohm),
    )
    result = simulate(wiring.circuit, [Voltage("t_top")], step_s=step_s, stop_s=stop_s)
    return result.time_s, result["v(t_top)"], wiring.lumped


def test_surge_impedance_formulas():
    assert one_leg_ohm(40, 2) == pytest.approx(60 * 2.995732 + 4.5 - 60)
    assert arm_ohm(40, 0.4) == pytest.approx(60 * 5.298317)


def test_a_one_leg_tower_follows_its_lattice_diagram():
    step = PiecewiseLinear((0, 10e-9), (0, 1))
    time_s, volts, _ = top_voltage(TOWERS["345kv-double"], 1e-9, step, 20, 600e-9)
    ohms, delay_s = 60 * np.log(39.3 / 2.5) + 90 * 2.5 / 39.3 - 60, 39.3 / LIGHT
    reflected = ohms * (1 + 2 * (20 - ohms) / (20 + ohms))
    assert np.interp([delay_s, 3 * delay_s], time_s, volts) == pytest.approx(
        [ohms, reflected], 1e-3
    )


def test_the_multistorey_tower_has_the_papers_members():
    wiring = Wiring(1e-9)
    tips = add_tower(wiring, "t", TOWERS["400kv"], part_of="the tower")
    circuit = wiring.circuit
    assert [circuit[f"t_leg{n}"].impedance_ohm for n in range(4)] == [142, 135, 117, 80]
    assert [circuit[f"t_bracing{n}"].impedance_ohm for n in range(4)] == [1278, 1215, 1053, 720]
    assert circuit["t_bracing3"].delay_s == pytest.approx(1.5 * 22 / LIGHT)
    arms = [circuit[f"t_arm_{phase}"] for phase in "abc"]
    assert [(arm.a, arm.impedance_ohm) for arm in arms] == [
        ("t_s1", 313),
        ("t_s2", 298),
        ("t_s3", 280),
    ]
    assert tips == [arm.b for arm in arms]


@pytest.mark.parametrize("step_s", [2e-9, 20e-9])
def test_lumped_or_not_a_tower_has_the_inductance_of_its_line(step_s):
    ramp = PiecewiseLinear((0, 4e-6), (0, 40e3))
    time_s, volts, lumped = top_voltage(TOWERS["63kv"], step_s, ramp, 60, 3e-6)
    ohms, delay_s = one_leg_ohm(22, 1.2), 22 / LIGHT
    expected = 1e10 * (60 * time_s[-1] + ohms * delay_s * (1 - (60 / ohms) ** 2))
    assert volts[-1] == pytest.approx(expected, rel=1e-3)
    assert lumped == ({"the tower": pytest.approx(2.5 / LIGHT)} if step_s > 10e-9 else {})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"legs_ohm": [142, 135]}, "into 4 storeys"),
        ({"model": "one-leg"}, "needs a radius"),
        ({"sag_m": 18}, "sags to the ground"),
        ({"shield_wire": None}, "have no type"),
        ({"phases": []}, "three or six"),
        ({"shield_wires": [{"x_m": 0, "height_m": 46}] * 2}, "touch"),
    ],
)
def test_an_impossible_tower_is_refused(change, cause):
    with pytest.raises(ValidationError, match=cause):
        TowerType(**TOWERS["400kv"].model_dump() | change)
