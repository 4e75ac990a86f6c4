"""How nonlinear resistors conduct, and when gaps flash over."""

import math
from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class TableLaw:
    """Current against voltage: straight between the points, and extended at the end slopes.

    Every point that a run crosses costs time, so use no more than the accuracy needs.

    Parameters
    ----------
    voltages_v : tuple of float
        Voltages in V. They rise, and cover both signs.
    currents_a : tuple of float
        The current in A at each voltage.

    Examples
    --------
    >>> import emtp_lite as el
    >>> el.TableLaw.symmetric((600e3, 800e3), (1.0, 10e3)).currents_a
    (-10000.0, -1.0, 1.0, 10000.0)
    """

    voltages_v: tuple[float, ...]
    currents_a: tuple[float, ...]

    @classmethod
    def symmetric(cls, voltages_v: tuple[float, ...], currents_a: tuple[float, ...]) -> "TableLaw":
        """The odd curve through the origin and these positive points."""
        return cls(
            (*(-v for v in reversed(voltages_v)), *voltages_v),
            (*(-i for i in reversed(currents_a)), *currents_a),
        )


@dataclass(frozen=True)
class PowerLaw:
    """The law of a metal-oxide resistor: i = current_a · sign(v) · |v / voltage_v| ^ exponent.

    Parameters
    ----------
    current_a : float
        The reference current, in A.
    voltage_v : float
        The voltage at that current, in V.
    exponent : float
        From 0.001 to 1000.

    Examples
    --------
    >>> import emtp_lite as el
    >>> law = el.PowerLaw(current_a=10e3, voltage_v=800e3, exponent=25)
    >>> arrester = el.NonlinearResistor("arrester", "bus", "0", law)
    """

    current_a: float
    voltage_v: float
    exponent: float


@dataclass(frozen=True)
class VoltTime:
    """A volt-time curve: flashover when |v| reaches `steady_v + impulse_v / t^0.75`.

    t is in µs from the surge's arrival, which is when the gap's voltage first moves.

    Parameters
    ----------
    steady_v : float
        The strength after a long time, in V.
    impulse_v : float, default 0
        The additional strength at 1 µs, in V. With none, the curve is a fixed threshold.
    earliest_s, latest_s : float, default 0 and infinity
        The range of t in which the curve holds, in s. Outside it, the strength is that at the
        nearer end.

    Examples
    --------
    >>> import emtp_lite as el
    >>> length_m = 2.3
    >>> gap = el.Gap("string", "phase", "arm", el.VoltTime(400e3 * length_m, 710e3 * length_m))
    """

    steady_v: float
    impulse_v: float = 0.0
    _: KW_ONLY
    earliest_s: float = 0.0
    latest_s: float = math.inf


@dataclass(frozen=True)
class LeaderProgression:
    """Flashover when a leader, growing as dl/dt = k·u·(u/(length − l) − E0), bridges the gap.

    The positive constants apply while the gap's node `a` is above its node `b`. Each polarity has
    a leader of its own, which keeps its length while the voltage is too low or reversed.

    Parameters
    ----------
    length_m : float
        The length of the gap, in m.
    positive_k_m2_per_v2_s, negative_k_m2_per_v2_s : float
        The constant k for each polarity, in m²/(V²·s).
    positive_field_v_per_m, negative_field_v_per_m : float
        The field E0 above which the leader grows, for each polarity, in V/m.

    References
    ----------
    CIGRE Technical Brochure 63, "Guide to procedures for estimating the lightning performance of
    transmission lines", 1991.

    Examples
    --------
    >>> import emtp_lite as el
    >>> leader = el.LeaderProgression(2.3, 1.2e-6, 520e3, 1.3e-6, 600e3)
    >>> gap = el.Gap("string", "phase", "arm", leader)
    """

    length_m: float
    positive_k_m2_per_v2_s: float
    positive_field_v_per_m: float
    negative_k_m2_per_v2_s: float
    negative_field_v_per_m: float
