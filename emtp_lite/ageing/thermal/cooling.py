"""The catalogue's cooling modes."""

from pydantic import Field, PositiveFloat

from emtp_lite.io.config.catalogue import Entry


class Cooling(Entry):
    """The thermal constants of one cooling mode."""

    also_called: tuple[str, ...] = Field((), description="Other names for this entry.")
    oil_exponent: PositiveFloat = Field(description="x of IEC 60076-7.")
    winding_exponent: PositiveFloat = Field(description="y of IEC 60076-7.")
    k11: PositiveFloat = Field(description="Factor on the oil time constant.")
    k21: float = Field(ge=1, description="Overshoot of the hot-spot gradient.")
    k22: PositiveFloat = Field(description="Factor on the gradient's two time constants.")
    oil_time_constant_min: PositiveFloat = Field(description="Time constant of the oil.")
    winding_time_constant_min: PositiveFloat = Field(description="Time constant of the winding.")
    ieee_m: PositiveFloat = Field(description="Winding exponent of IEEE C57.91.")
    ieee_n: PositiveFloat = Field(description="Oil exponent of IEEE C57.91.")
    typical_top_oil_rise_k: PositiveFloat = Field(description="For a unit with no heat run.")
    typical_hot_spot_gradient_k: PositiveFloat = Field(description="For a unit with no heat run.")
    typical_loss_ratio: PositiveFloat = Field(description="For a unit with no test certificate.")
