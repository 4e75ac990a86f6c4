import numpy as np
import pytest

from emtp_lite.core.errors import InputError
from emtp_lite.studies.strike import strike


def test_a_small_stroke_holds_and_a_large_one_flashes_the_positive_phase_first(minimal):
    small = strike(minimal, 30)
    assert small.flashovers == []
    assert small.peaks["v(t1_hv_a)"] == pytest.approx(187.8e3, rel=0.03)
    for angle_deg, phase in (0, "a"), (120, "b"), (240, "c"):
        large = strike(minimal, 220, angle_deg=angle_deg)
        assert (large.flashovers[0].tower, large.flashovers[0].phase) == (1, phase)
        assert -850e3 < large.waveforms[f"v(t1_hv_{phase})"].min() < -2.35 * 192e3


def test_a_polluted_string_flashes_over_sooner(minimal):
    clean, polluted = (strike(minimal, 220, condition=c) for c in ("clean", "polluted"))
    assert polluted.flashovers[0].time_s < clean.flashovers[0].time_s


@pytest.mark.parametrize(("peak_ka", "phase"), [(96, None), (250, None), (5, "a"), (12, "a")])
def test_doubling_the_window_moves_no_peak_by_one_percent(any_station, peak_ka, phase):
    usual = strike(any_station, peak_ka, phase=phase, step_ns=20)
    longer = strike(any_station, peak_ka, phase=phase, step_ns=20, stop_us=2e6 * usual.stop_s)
    of_windings = [np.reshape([*r.peaks.values()], (-1, 3)).max(axis=1) for r in (usual, longer)]
    assert of_windings[1] == pytest.approx(of_windings[0], rel=0.01)


def test_a_surge_arrives_after_its_travel_time(minimal):
    result = strike(minimal, 10, tower=3, phase="b", step_ns=5, stop_us=4)
    volts = result.waveforms["v(t1_hv_b)"]
    arrival_s = result.waveforms.time_s[np.argmax(abs(volts - volts[0]) > 1e-4)]
    assert arrival_s == pytest.approx((150 + 600 + 65) / 299.79e6, abs=20e-9)


@pytest.mark.parametrize("shape", ["cigre", "heidler", "double-exponential", "ramp"])
@pytest.mark.parametrize(
    ("line_model", "flashover"),
    [
        ("lossless", "leader-progression"),
        ("lossy", "volt-time"),
        ("frequency-dependent", "volt-time"),
    ],
)
def test_every_model_can_be_chosen(minimal, shape, line_model, flashover):
    changes = {"study.shape": shape, "study.line_model": line_model, "study.flashover": flashover}
    result = strike(minimal.changed(changes), 250, front_us=3, step_ns=20)
    assert result.flashovers[0].tower == 1
    assert 2.35 * 192e3 < result.peaks["v(t1_hv_a)"] < 1200e3


def test_one_figure_of_the_front_sets_the_other(minimal):
    by_front = strike(minimal, 100, front_us=2, stop_us=1).stroke
    by_steepness = strike(minimal, 100, steepness_ka_per_us=67.5, stop_us=1).stroke
    assert by_front.steepness_a_per_s == pytest.approx([1.35 * 100e3 / 2e-6])
    assert by_steepness.front_s == pytest.approx([2e-6])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"peak_ka": -96}, "peak_ka: -96 is out of range"),
        ({"peak_ka": 96e3, "step_ns": 0}, "peak_ka: .*\nstep_ns: "),
        ({"angle_deg": float("nan")}, "angle_deg"),
        ({"line": "north"}, "Use 'North'"),
        ({"tower": 6}, "Give 1 to 5"),
        ({"phase": "d"}, "one of: a, b, c"),
        ({"condition": "poluted"}, "Use 'polluted'"),
        ({"front_us": 1, "steepness_ka_per_us": 10}, "cannot reach 96 kA"),
        ({"step_ns": 900}, "step"),
    ],
)
def test_bad_options_are_refused(minimal, options, message):
    with pytest.raises(InputError, match=message):
        strike(minimal, **{"peak_ka": 96} | options)
