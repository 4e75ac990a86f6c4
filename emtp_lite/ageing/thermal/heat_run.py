"""A unit's rated rises from the heat run of a sister unit."""

from typing import NamedTuple

from emtp_lite.ageing.thermal.cooling import Cooling

# Rating goes as the fourth power of a design's dimensions, and losses as the third.
LOSS_EXPONENT = 0.75


class Losses(NamedTuple):
    load_kw: float
    no_load_kw: float


class HeatRun(NamedTuple):
    top_oil_rise_k: float
    hot_spot_gradient_k: float
    loss_ratio: float


def scale_heat_run(
    sister: HeatRun, sister_losses: Losses, rating_ratio: float, losses: Losses, cooling: Cooling
) -> HeatRun:
    """The rises of a unit with these `losses`, and `rating_ratio` times its sister's rating.

    The sister's design, enlarged, would reach the same rises with losses x rating_ratio^0.75.
    The oil rise is corrected by the total loss beside that, and the gradient by the load loss.
    """
    scale = rating_ratio**LOSS_EXPONENT
    total = sum(losses) / (scale * sum(sister_losses))
    winding = losses.load_kw / (scale * sister_losses.load_kw)
    return HeatRun(
        sister.top_oil_rise_k * total**cooling.oil_exponent,
        sister.hot_spot_gradient_k * winding ** (cooling.winding_exponent / 2),
        losses.load_kw / losses.no_load_kw,
    )
