"""The current shapes, compiled. Each fills `out[run, time]` from its constants `rows[:, run]`."""

from emtp_lite.core.arrays import Floats
from emtp_lite.core.jit import cached_jit
from emtp_lite.lightning.shapes import HEIDLER_EXPONENT


def _decay(x: float) -> float:
    """exp(−x) for x ≥ 0, within 1e-12. Unlike the library's, it becomes vector instructions."""
    y = min(x, 40.0) * (-1 / 256)
    value = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(8):
        value *= value
    return value


decay = cached_jit(_decay, fastmath=True)


@cached_jit
def cigre(time_s: Floats, log_time: Floats, rows: Floats, out: Floats) -> None:
    """A·t + B·(t/tn)^n up to the knee tn, and the difference of two exponentials after it."""
    for run in range(out.shape[0]):
        knee, log_knee, power, linear, concave, slow, slow_rate, fast, fast_rate = rows[:, run]
        for k in range(time_s.size):
            since = time_s[k] - knee
            front = since < 0
            shared = decay(power * (log_knee - log_time[k]) if front else fast_rate * since)
            tail = slow * decay(slow_rate * abs(since)) - fast * shared
            value = linear * time_s[k] + concave * shared if front else tail
            out[run, k] = value if time_s[k] > 0 else 0.0


@cached_jit
def heidler(time_s: Floats, rows: Floats, out: Floats) -> None:
    """I0·x/(1 + x)·exp(−t/τ2), where x = (t/τ1)^n."""
    for run in range(out.shape[0]):
        scale, rise_rate, fall_rate = rows[:, run]
        for k in range(time_s.size):
            base, x = rise_rate * time_s[k], 1.0
            for _ in range(HEIDLER_EXPONENT):
                x *= base
            out[run, k] = scale * x / (1 + x) * decay(fall_rate * time_s[k])


@cached_jit
def double_exponential(time_s: Floats, rows: Floats, out: Floats) -> None:
    """I0·(exp(−α·t) − exp(−β·t)), where `rise_rate` is β − α."""
    for run in range(out.shape[0]):
        scale, rise_rate, fall_rate = rows[:, run]
        for k in range(time_s.size):
            out[run, k] = scale * (1 - decay(rise_rate * time_s[k])) * decay(fall_rate * time_s[k])


@cached_jit
def ramp(time_s: Floats, rows: Floats, out: Floats) -> None:
    """A straight rise to the peak, and a straight fall that ends at zero."""
    for run in range(out.shape[0]):
        peak, front, rise, fall = rows[:, run]
        for k in range(time_s.size):
            out[run, k] = max(min(rise * time_s[k], peak - fall * (time_s[k] - front)), 0.0)
