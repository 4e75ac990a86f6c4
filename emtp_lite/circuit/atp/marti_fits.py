"""Any mode of a line as the two fits of a JMarti line."""

import numpy as np

from emtp_lite.circuit.lines import AnyMode, MartiMode, Mode, Rational

# A JMarti propagation function has no constant term, so a pole this fast stands for it.
_INSTANT_PER_S = 1e13
_TOLERANCE = 1e-4


def as_marti(mode: AnyMode) -> MartiMode:
    if isinstance(mode, MartiMode):
        return mode
    if isinstance(mode, Mode):
        impedance, passing = Rational(mode.impedance_ohm), Rational(1.0)
    else:
        impedance, passing = _inverse(mode.admittance), mode.propagation
    gains, poles = (*passing.gains, passing.constant), (*passing.poles_per_s, _INSTANT_PER_S)
    return MartiMode(impedance, Rational(0.0, gains, poles), mode.delay_s)


def _inverse(response: Rational) -> Rational:
    """Its poles are the response's zeros. If some are complex, more real poles make up for that."""
    if not response.gains:
        return Rational(1 / response.constant)
    own = np.array(response.poles_per_s)
    poles = np.unique(
        np.abs(np.linalg.eigvals(np.diag(own) + own * response.gains / response.constant))
    )
    low, high = min(*own, *poles), max(*own, *poles)
    s = 1j * np.geomspace(low / 1e3, high * 1e3, 400)[:, None]
    target = 1 / (response.constant + (response.gains / (1 + s / own)).sum(axis=1))
    level = 1 / response.at_dc
    for extra in (0, 10, 20, 30):
        tried = np.union1d(poles, np.geomspace(low / 3, high * 3, extra))
        # As a drop from the value at direct current, which then stays exact.
        basis, drop = s / (s + tried), level - target
        gains = np.linalg.lstsq(
            np.vstack([basis.real, basis.imag]), np.hstack([drop.real, drop.imag])
        )[0]
        if np.abs(basis @ gains - drop).max() < _TOLERANCE * np.abs(target).min():
            break
    return Rational(float(level - gains.sum()), tuple(gains.tolist()), tuple(tried.tolist()))
