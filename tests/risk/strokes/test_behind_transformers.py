"""Windows and steps for the windings that a surge reaches through a transformer."""

import math
from functools import partial

import numpy as np
import pytest

from emtp_lite import load_station, strike
from emtp_lite.lightning.populations import variates
from emtp_lite.report.page.cautions import cautions
from emtp_lite.risk.strength import stress_law
from emtp_lite.risk.strokes.runner import StrokeRunner
from emtp_lite.risk.strokes.stop_rules import StopRule, Window, after_stress
from emtp_lite.risk.strokes.stress import stress_meters
from emtp_lite.studies.storage.contents import Contents
from emtp_lite.substation.build.model import build_model

STROKES = 32
CABLE = 'sections."string 1".length_m'


def stresses(name, line, tower, *, until_s=None, shortcuts=True):
    """Of each winding, over back-flashovers. With `until_s`, no rule stops them before it."""
    station, generator = load_station(name), np.random.default_rng(2)
    build = partial(build_model, station, line, "clean", far_tower=tower)
    runner = StrokeRunner(build, 20e-9, shortcuts=shortcuts, single=shortcuts)
    model, sites = runner.model, np.zeros(STROKES, int)
    z = variates(np.linspace(1.6, 3.4, STROKES), *generator.normal(size=(2, STROKES)), -0.5)
    strokes = station.populations[0].strokes(z)
    stop = after_stress(
        model, strokes, sites, np.zeros((STROKES, len(model.terminals) // 3)), Window(0.02)
    )
    if until_s:
        stop = StopRule(np.full(STROKES, until_s))
    angles = generator.uniform(0, 6, (STROKES, 1)) * np.ones(len(station.levels))
    found = runner.run(stress_meters(model), strokes, sites, angles, stop)
    assert found.flashed.sum() > 4
    return stress_law(station).stress(found.integrals).sum(axis=1)


@pytest.mark.parametrize(
    ("name", "line", "tower"), [("wind-farm", "Grid", 35), ("gis", "West", 62)]
)
def test_every_winding_gets_the_stress_of_a_much_longer_run(name, line, tower):
    full = stresses(name, line, tower, until_s=1.2e-3, shortcuts=False)
    assert stresses(name, line, tower, shortcuts=False) == pytest.approx(full, rel=0.01)


def test_the_long_steps_keep_the_ringing_of_a_cable():
    """Within 1 % in voltage, of which the stress is the twelfth power."""
    run = partial(stresses, "wind-farm", "Grid", 16)
    assert run()[1:3] == pytest.approx(run(shortcuts=False)[1:3], rel=1.01**12 - 1)


@pytest.mark.parametrize("length_m", [900, 4000])
def test_the_period_is_that_of_the_leakage_with_the_cable(length_m):
    station = load_station("wind-farm", {CABLE: length_m})
    cable = station.catalogue.busbars["cable"]
    farads = (length_m + 40) / (1e6 * cable.speed_m_per_us * cable.impedance_ohm)
    henries = 0.12 * 33e3**2 / 45e6 / (2 * math.pi * 50)
    period_s = build_model(station, "Grid").period_s
    assert period_s == pytest.approx(2 * math.pi * math.sqrt(henries * farads), rel=0.1)

    waves = strike(station, 150, step_ns=80, stop_us=1e7 * period_s).waveforms
    volts = waves["v(t1_lv_a)"][waves.time_s > 2 * period_s]
    spectrum = np.abs(np.fft.rfft(np.hanning(len(volts)) * (volts - volts.mean()), 8 * len(volts)))
    hertz = np.fft.rfftfreq(8 * len(volts), 80e-9)
    swings = hertz > 0.5 / period_s
    assert 1 / hertz[swings][spectrum[swings].argmax()] == pytest.approx(period_s, rel=0.1)


def test_windings_with_no_turns_ratio_do_not_ring_slowly():
    assert build_model(load_station("minimal"), "North").period_s == 0


def test_a_strike_lasts_until_the_highest_swing_behind_the_transformer():
    station = load_station("wind-farm")
    short, usual, long = (
        np.array(
            [own.peak_kv for own in strike(station, 90, tower=35, step_ns=40, stop_us=us).items]
        )
        for us in (90, None, 1500)
    )
    assert usual == pytest.approx(long, rel=0.001)
    assert (short < 0.9 * long).any()


def test_ringing_that_is_too_slow_to_follow_is_named_in_a_note():
    bank = {"type": "surge-capacitor", "bus": "switchboard", "capacitance_pf": 29e6}
    plain, with_bank = (
        build_model(load_station("wind-farm", changes), "Grid")
        for changes in ({}, {"plant.bank": bank})
    )
    (note,) = {*with_bank.notes} - {*plain.notes}
    assert "29 uF at 33 kV" in note
    assert any(note in text for text in cautions(Contents(with_bank.station)))
    assert with_bank.period_s < plain.period_s
