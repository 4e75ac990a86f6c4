import numpy as np
import pytest

from emtp_lite.circuit.circuit import Current, Voltage
from emtp_lite.circuit.elements import EARTH, VoltageSource
from emtp_lite.circuit.waveforms import PiecewiseLinear
from emtp_lite.equipment.plant import PlantType, TransformerType, add_transformer
from emtp_lite.equipment.wiring import Wiring
from emtp_lite.io.config.catalogue import load_catalogue
from emtp_lite.solver.simulator import simulate

FIGURES = TransformerType(source="test", ch_nf=12, cl_nf=20, chl_nf=8, ct_nf=15, clt_nf=10)


def test_capacitance_follows_the_papers_table():
    cvt = load_catalogue("plant", PlantType)["cvt"]
    farads = [cvt.capacitance_f(kv) for kv in (63, 115, 257.5, 400, 765)]
    assert np.array(farads) * 1e12 == pytest.approx([8000, 8000, 6500, 5000, 4000])


@pytest.mark.parametrize("terminals", [["h"], ["h", "l"], ["h", "l", "t"]])
def test_windings_divide_a_surge_whether_or_not_they_have_terminals(terminals):
    wiring = Wiring(10e-9)
    wiring.add(VoltageSource("surge", "h", EARTH, PiecewiseLinear((0, 1e-6), (0, 1e6))))
    add_transformer(wiring, "t", terminals, FIGURES)
    probes = [Current("surge"), *map(Voltage, terminals)]
    result = simulate(wiring.circuit, probes, step_s=10e-9, stop_s=0.5e-6)
    low_nf = 20 + 15 * 10 / 25
    shares = {"h": 1, "l": 8 / (8 + low_nf), "t": 8 / (8 + low_nf) * 10 / 25}
    for node in terminals:
        assert result[f"v({node})"][-1] == pytest.approx(0.5e6 * shares[node], rel=1e-4)
    input_f = (12 + 8 * low_nf / (8 + low_nf)) * 1e-9
    assert abs(result["i(surge)"][-1]) == pytest.approx(input_f * 1e12, rel=1e-4)
