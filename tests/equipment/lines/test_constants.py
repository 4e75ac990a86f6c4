import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import bei, beip, ber, berp

from emtp_lite.equipment.lines.constants import (
    Wire,
    earth_impedance,
    internal_impedance,
    mean_height_m,
    surge_impedance,
    wire_problems,
)

MU0 = 4e-7 * np.pi


def test_surge_impedances_and_the_coupling_factor():
    matrix = surge_impedance([Wire(0, 30, 0.005), Wire(6, 22, 0.015)])
    mutual = np.log(np.hypot(6, 52) / 10)
    expected = 60 * np.array([[np.log(60 / 0.005), mutual], [mutual, np.log(44 / 0.015)]])
    assert matrix == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("count", [2, 3, 4, 6])
def test_a_bundle_is_its_subconductors_joined_together(count):
    corners = np.exp(2j * np.pi * np.arange(count) / count)
    corners *= 0.45 / abs(corners[1] - corners[0])
    apart = surge_impedance([Wire(z.real, 20 + z.imag, 0.015) for z in corners])
    bundle = surge_impedance([Wire(0, 20, 0.015, subconductors=count, spacing_m=0.45)])
    assert bundle.item() == pytest.approx(1 / np.linalg.inv(apart).sum(), rel=1e-4)


def test_mean_height_is_that_of_a_parabola():
    along = np.linspace(-1, 1, 100001)
    assert mean_height_m(30, 9) == pytest.approx(np.mean(21 + 9 * along**2), rel=1e-5)


def test_earth_return_at_power_frequency_has_carsons_first_terms():
    omega = 2 * np.pi * 50
    impedance = earth_impedance([Wire(0, 2, 0.01)], 1000, np.array([1j * omega])).item()
    depth_m = 658.87 * np.sqrt(1000 / 50)
    assert impedance.real == pytest.approx(omega * MU0 / 8, rel=2e-3)
    assert impedance.imag == pytest.approx(omega * MU0 / 2 / np.pi * np.log(depth_m / 4), rel=1e-3)


@pytest.mark.parametrize("apart_m", [1, 30, 300])
@pytest.mark.parametrize("hertz", [1e3, 1e5, 1e7])
def test_earth_return_agrees_with_adaptive_quadrature(apart_m, hertz):
    s = 2j * np.pi * hertz

    def integrand(u):
        return np.exp(-25 * u) * np.cos(apart_m * u) / (u + np.sqrt(u**2 + s * MU0 / 300))

    expected = s * MU0 / np.pi * quad(integrand, 0, 1.2, complex_func=True, limit=500)[0]
    matrix = earth_impedance([Wire(0, 10, 0.01), Wire(apart_m, 15, 0.01)], 300, np.array([s]))[0]
    assert matrix[0, 1] == matrix[1, 0] == pytest.approx(expected, rel=1e-4)


def test_skin_effect_agrees_with_kelvins_functions():
    omega, resistance = 2 * np.pi * np.array([0.1, 50, 1e3, 1e5]), 6e-5
    q = np.sqrt(omega * MU0 / (np.pi * resistance))
    expected = resistance * 0.5j * q * (ber(q) + 1j * bei(q)) / (berp(q) + 1j * beip(q))
    twin = Wire(0, 10, 0.015, resistance, 2, 0.4)
    assert internal_impedance(twin, 1j * omega) == pytest.approx(expected / 2, rel=1e-6)


def test_every_impossible_wire_is_named():
    wires = [
        Wire(0, 10, 0.01),
        Wire(0.1, 10, 0.01, subconductors=2, spacing_m=0.4),
        Wire(5, -1, 0.01),
        Wire(6, 10, 0),
        Wire(7, 10, 0.01, -1),
        Wire(8, 10, 0.01, subconductors=2),
        Wire(np.nan, 10, 0.01),
    ]
    causes = [problem.cause for problem in wire_problems(wires, "tower")]
    assert [cause[:6] for cause in causes[:-1]] == [f"wire {k}" for k in range(3, 8)]
    assert causes[-1] == "wires 1 and 2 touch"
