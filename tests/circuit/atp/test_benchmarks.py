"""Against what ATP and EMTP printed. ATP's benchmark decks are read where they lie."""

import re
from pathlib import Path

import numpy as np
import pytest

from emtp_lite.circuit.reading import read_deck
from emtp_lite.core.errors import InputError, InputWarning
from emtp_lite.solver.decks import simulate_deck

pytestmark = pytest.mark.filterwarnings("ignore::emtp_lite.InputWarning")

# From table 5-5 of EPRI's EMTP Application Guide, and from BPA's EMTP for the last two.
PEAKS_KILO = {
    "epri_unprotected": {"v(breakr)": 2784, "v(xformr)": 2727, "v(arrbus)": 2675},
    "epri_metal_oxide": {
        "v(breakr)": 1324,
        "v(xformr)": 1165,
        "v(arrbus)": 1030,
        "v(arrtop,arrbot)": 970,
        "i(arrtop,arrbot)": 7.46,
    },
    "arrester_table_92": {"v(xformr)": 1176.3, "i(arrtop,arrbot)": 7.157},
    "arrester_table_99": {"v(xformr)": 1176.3, "i(arrtop,arrbot)": 7.157},
}

# For each probe: its value at some steps, and its "max" and "min".
SHORTED = {0: 1.198266, 200: 1.913895, "max": 2.01737, "min": -2.017453}
ZERO_SEQUENCE = {"v(reca)": {0: 0.003331577, 200: 0.003314635, "max": 0.003332408}}
FAULT = {
    "v(lma)": {0: 320641.0, 2: 320431.7, 400: 197732.0, "max": 424967.7, "min": -338566.2},
    "v(lmb)": {0: -161304.7, 400: 326395.1, "max": 347731.4, "min": -556333.3},
    "v(lmc)": {0: -159688.5, 400: -327.9, "max": 301713.7, "min": -320711.1},
    "v(jda)": {400: 94753.9, "max": 310463.6, "min": -307732.3},
}
STAR = {
    "a": {400: 295692.9, "max": 709562.7, "min": -717417.1},
    "b": {400: 152342.8, "max": 676288.5, "min": -663771.0},
    "c": {400: -601371.1, "max": 651691.0, "min": -669507.5},
}
DELTA = {
    "v(reca,recb)": {23: 658750.9, 400: 94123.3, "max": 667041.1, "min": -694529.7},
    "i(reca,recb)": {23: 33.05, "max": 45.755, "min": -130.747},
    "i(recc,reca)": {"max": 52.543, "min": -182.864},
}
UNTRANSPOSED = {"v(a5)": {0: 0.302804, 5: 0.997299}, "v(b5)": {0: -3.452241, 5: -3.713807}}
MARTI = {"v(a5)": {0: 0.33648, 3: 0.755341}, "i(bsw1,b5)": {0: -3.302437, 3: -3.464033}}
PRINTED = {
    ("dc11", 2): {"i(rec,0)": {0: 1.199917, 200: 1.913903, "max": 2.018182, "min": -2.017382}},
    ("dc37", 1): {
        "v(rec)": {34: 446716.6, 400: 53295.6, "max": 693010.7, "min": -711052.8},
        "i(rec,0)": {"max": 123.512, "min": -240.945},
        "i(send,0)": {1: 2488.479, 22: 249.956, "max": 2498.717},
    },
    ("dc37", 3): {
        "v(rec)": {34: 446715.6, 400: 104698.9, "max": 626465.4},
        "i(rec,0)": {"max": 217.012},
    },
    ("dc37", 6): {"i(volt,0)": {1: 2491.99, 250: -0.305, 400: 2500, "min": -2500}},
    ("dc37", 7): {"v(rec)": {0: 0, 1: 0.99998}, "v(send)": {1: 1.99996}},
    ("dc37", 8): {"i(gen,volt)": {1: 2491.99, 400: 2500, "min": -2500}},
    ("dc37", 11): {"v(rec)": {33: 0, 34: 446716.6}, "v(send)": {34: 327039.3}},
    ("dc38", 1): {f"v(rec{phase})": values for phase, values in STAR.items()},
    ("dc38", 2): {
        "v(recc)": {400: -592985.0, "max": 639771.8},
        "v(reca)": {400: 234551.9, "max": 658163.0},
    },
    ("dcn24", 2): {"v(rec)": {0: -100, 2: -100, 200: 138.29097}, "v(send)": {200: 45.09406}},
    ("dc38", 7): DELTA,
    ("dc38", 8): DELTA | {f"v(end{phase})": values for phase, values in STAR.items()},
    ("dc38", 10): {
        "v(reca)": {22: 32933.8, 400: 248862.5, "max": 674022.6, "min": -675779.4},
        "i(recc,0)": {"max": 143.464, "min": -271.513},
    },
    ("dcn24", 1): {"i(rec,0)": SHORTED},
    ("dcn24", 3): ZERO_SEQUENCE,
    ("dcn24", 4): {"v(a6)": {0: 0.965433, 130: -10.790349, "max": 11.191419, "min": -11.213984}},
    ("dcn24", 5): {"v(reca)": {0: 0.002421876, 200: 0.00244052}, "v(recb)": {0: 0.002261861}},
    ("dcn24", 6): UNTRANSPOSED,
    ("dcn24", 7): MARTI,
    ("dcn24", 8): {
        "v(x16b,t)": {0: -78763.1, 2: -59044.3},
        "v(y16c,y17c)": {0: 20286.1, 2: 20524.3},
        "i(t,0)": {0: 201.572, 2: 70.630},
        "i(rac,yc)": {0: -230.183, 2: -214.26},
    },
    ("dcn24", 9): {
        "v(ng1a)": {0: 90001.35, 2: 89999.61},
        "i(ng1az,0)": {1: 4.63845e-4, 2: 4.63822e-4},
    },
    ("dcn24", 10): {
        "v(x16b,t)": {0: -63837.1, 500: 149624.8, "max": 540343.2, "min": -540349.5},
        "v(y16b,y17b)": {0: 24018.0},
        "i(cjb,x32b)": {0: -145.409, 500: 388.672, "max": 1148.198, "min": -744.053},
        "i(t,0)": {0: -646.661, 500: -549.721, "max": 4123.385},
    },
    ("dcn24", 12): {
        "v(rec)": {0: 0.137936, 1: 0.176176},
        "i(gen,send)": {0: 0.138585, 1: 0.173244},
    },
    ("dcn24", 13): {"v(a5)": {0: 0.222776, 5: 0.926829}, "i(csw1,c5)": {0: 3.027427, 5: 2.597078}},
    ("dcn24", 14): {
        "v(a5)": {0: 0.222364, 5: 0.925762},
        "i(genc,csw1)": {0: 3.024436, 5: 2.594556},
    },
    ("dcn24", 15): UNTRANSPOSED,
    ("dcn24", 16): {
        "v(a5)": {0: 0.304565, 5: 0.999833},
        "i(genc,csw1)": {0: 3.054433, 5: 2.638846},
    },
    ("dcn24", 17): MARTI,
    ("dcn24", 18): {"v(a5)": {0: 0.133205, 5: 0.839781}, "i(genc,csw1)": {0: 3.07459, 5: 2.656886}},
    ("dcn4", 1): FAULT | {"i(lmc,tower)": {400: -163.928, "max": 2478.808}},
    ("dcn4", 2): FAULT,
    ("dcp19", 1): FAULT,
    ("dcp6", 1): {
        "v(rec)": {
            5: 1.41256,
            10: 31.5777,
            80: 42.1498,
            100: 40.4454,
            "min": -56.7407,
        },
        "v(send)": {2: 0, 3: 97.4527},
    },
    ("dcp8", 1): ZERO_SEQUENCE,
}
# ATP opens a switch, or fires a type 99, up to a step late. That gives it these higher peaks.
DIFFERENT = {
    ("dcn24", 10): ("v(y16b,y17b)", 36778.8, r"too long: v\(y16b,y17b\)"),
    ("dcp6", 1): ("v(rec)", 62.7975, "ATP's peaks may be higher"),
}
REFUSED = {
    ("dc19", 3): "fits to its front and tail",
    ("dc37", 4): "VOLTAGE SOURCES IN KV",
    ("dc37", 5): "VOLTAGE SOURCES IN KV",
    ("dcn24", 11): "Semlyen",
    ("dc37", 2): "TACS",
    ("dc19", 5): "CIGRE",
}


def errors(run, printed):
    """Each probe's largest difference from ATP, as a share of its peak."""
    found = {}
    for label, values in printed.items():
        samples = run[label]
        ours = [getattr(samples, at)() if isinstance(at, str) else samples[at] for at in values]
        found[label] = np.abs(np.subtract(ours, list(values.values()))).max() / run.peaks[label]
    return found


@pytest.mark.parametrize("name", PEAKS_KILO)
def test_published_peaks(name):
    peaks = simulate_deck(Path(__file__).with_name(f"{name}.atp")).peaks
    found = {label: peaks[label] / 1e3 for label in PEAKS_KILO[name]}
    assert found == pytest.approx(PEAKS_KILO[name], rel=0.005)


@pytest.mark.parametrize(("name", "case"), PRINTED)
def test_atps_printed_values(shared, name, case):
    run = simulate_deck(read_deck(shared / f"data/atp/benchmarks/{name}.dat", case=case))
    found = errors(run, PRINTED[name, case])
    assert max(found.values()) < 0.01, found


@pytest.mark.parametrize(("name", "case"), DIFFERENT)
def test_a_peak_that_differs_from_atps_comes_with_a_warning(shared, name, case):
    label, theirs, warning = DIFFERENT[name, case]
    with pytest.warns(InputWarning) as caught:
        run = simulate_deck(read_deck(shared / f"data/atp/benchmarks/{name}.dat", case=case))
    assert any(re.search(warning, str(own.message)) for own in caught)
    assert 0.75 < run.peaks[label] / theirs < 0.99


@pytest.mark.parametrize(("name", "case"), REFUSED)
def test_the_other_benchmarks_are_refused_by_name_and_line(shared, name, case):
    with pytest.raises(InputError, match=rf"{name}\.dat:\d+: .*{REFUSED[name, case]}"):
        read_deck(shared / f"data/atp/benchmarks/{name}.dat", case=case)


def test_a_back_flashover_deck_against_its_laplace_solution(shared):
    folder = shared / "data/atp/los_andes"
    run = simulate_deck(folder / "BFR.atp")
    exact = np.genfromtxt(folder / "BFR_laplace.csv", delimiter=",", names=True)
    for node in exact.dtype.names[1:]:
        found = np.interp(exact["time_s"], run.time_s, run[f"v({node.lower()})"])
        assert np.abs(found - exact[node]).max() < 0.005 * np.abs(exact[node]).max(), node


@pytest.mark.parametrize(
    ("name", "control"), [("Tacs", "TACS"), ("Models", "MODELS"), ("1MASS", "TACS")]
)
def test_all_that_is_unsupported_is_named_at_once(shared, name, control):
    with pytest.raises(InputError) as raised:
        read_deck(shared / f"data/atp/atpdraw/{name}.atp")
    for what in (f"{control} is not", "type 98", "USE AR", "a machine", "LT400T11.pch", "RECLOSE"):
        assert what in str(raised.value)
    assert not re.search("starts with|to copy|columns 45", str(raised.value))
