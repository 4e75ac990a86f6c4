import numpy as np
import pytest

from emtp_lite.circuit.circuit import Voltage
from emtp_lite.circuit.elements import EARTH, CurrentSource
from emtp_lite.circuit.waveforms import PiecewiseLinear
from emtp_lite.equipment.footing import DrivenRod, add_footing, ionisation_current_a, ionising_law
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.solver.simulator import simulate

ROD = DrivenRod(1.5, 0.0127, 10)


def test_the_rod_of_safaei_and_niasati():
    assert ROD.impedance(120) == pytest.approx((65.67, 1.547e-6, 161.8e-12), rel=1e-3)
    assert ionisation_current_a(65.67, 120, 300e3) == pytest.approx(1328, rel=1e-3)


@pytest.mark.parametrize(("ohms", "limit_a"), [(65.67, 1328), (20, 47e3), (1, 1e7), (500, 100)])
def test_the_table_is_within_one_percent_with_few_points(ohms, limit_a):
    law = ionising_law(ohms, limit_a)
    currents = np.geomspace(1, 1e6, 2000)
    exact = ohms * currents / np.sqrt(1 + currents / limit_a)
    assert np.interp(currents, law.currents_a, law.voltages_v) == pytest.approx(exact, rel=0.0105)
    assert len(law.voltages_v) <= 36


@pytest.mark.parametrize(
    ("field", "ohms"), [(300e3, 65.67 / (1 + 50e3 / 1328) ** 0.5), (None, 65.67)]
)
def test_a_ramp_of_current_gives_r_i_plus_l_di_dt(field, ohms):
    wiring = Wiring(10e-9)
    wiring.add(CurrentSource("stroke", "base", EARTH, PiecewiseLinear((0, 4e-6), (0, 100e3))))
    add_footing(wiring, "base", ROD, 120, field)
    voltage = simulate(wiring.circuit, [Voltage("base")], step_s=10e-9, stop_s=3e-6)["v(base)"]
    assert -voltage[200] == pytest.approx(ohms * 50e3 + 1.547e-6 * 25e9, rel=0.012)
