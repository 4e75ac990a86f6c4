"""One transformer and a made-up year, set up for Alliander's transformer-thermal-model."""

import numpy as np
import pandas as pd

PLATE = {
    "cooling": "ONAF",
    "paper": "upgraded",
    "top_oil_rise_k": 52,
    "hot_spot_gradient_k": 26,
    "loss_ratio": 6,
}
START_C = 30
START = {"initial_top_oil_c": START_C, "initial_hot_spot_c": START_C}
# The peer switches on the top oil alone.
TOP_OIL_FANS = {"start_hot_spot_c": 250, "stop_hot_spot_c": 249}


def made_up_year(step):
    """Daily and yearly cycles with noise."""
    index = pd.date_range("2025-01-01", "2026-01-01", freq=step, inclusive="left")
    day = np.asarray((index - index[0]) / pd.Timedelta(days=1))
    daily, yearly = -np.cos(2 * np.pi * day), -np.cos(2 * np.pi * day / 365)
    noise = np.random.default_rng(4).uniform(-0.1, 0.1, len(day))
    load = 0.65 + 0.3 * daily + 0.1 * yearly + noise
    return pd.DataFrame({"load": load, "ambient": 12 + 5 * daily + 12 * yearly}, index)


def peer_model(year, cooling="ONAF", fans=False, top_oil=None, fan_on=None, surcharge_k=0):
    from transformer_thermal_model import schemas, transformer
    from transformer_thermal_model.cooler import CoolerType
    from transformer_thermal_model.model import Model
    from transformer_thermal_model.schemas.thermal_model import initial_state, onaf_switch

    rated = {"top_oil_temp_rise": 52, "winding_oil_gradient": 20, "hot_spot_fac": 1.3}
    specs = schemas.UserTransformerSpecifications(
        no_load_loss=1000,
        load_loss=6000,
        nom_load_sec_side=1,
        amb_temp_surcharge=surcharge_k,
        **rated,
    )
    thermostat = onaf_switch.CoolingSwitchConfig(activation_temp=70, deactivation_temp=60)
    switch = onaf_switch.CoolingSwitchSettings(
        temperature_threshold=thermostat if fan_on is None else None,
        fan_on=fan_on,
        onan_parameters=onaf_switch.ONANParameters(
            time_const_oil=210,
            time_const_windings=10,
            nom_load_sec_side=0.6,
            load_loss=6000 * 0.6**2,
            **rated,
        ),
    )
    if cooling == "distribution":
        unit = transformer.DistributionTransformer(specs)
    else:
        unit = transformer.PowerTransformer(
            specs, CoolerType[cooling], cooling_switch_settings=switch if fans else None
        )
    profile = schemas.InputProfile.create(
        datetime_index=year.index,
        load_profile=year.load,
        ambient_temperature_profile=year.ambient,
        top_oil_temperature_profile=top_oil,
    )
    return Model(profile, unit, initial_state.InitialTopOilTemp(initial_top_oil_temp=START_C))


# Rating in MVA, current in A, hot-spot gradient in K and time constant in min.
WINDINGS = {"hv": (100, 385, 22, 7), "mv": (80, 920, 26, 9), "lv": (30, 1650, 19, 4)}
LOSSES_KW = {"no_load_kw": 50, "hv_mv_kw": 240, "hv_lv_kw": 95, "mv_lv_kw": 80}


def three_winding_tables(heat_run_kw=None):
    keys = ("rating_mva", "rated_current_a", "hot_spot_gradient_k", "winding_time_constant_min")
    return {
        "transformer": {"cooling": "ONAF", "paper": "kraft", "top_oil_rise_k": 52},
        "windings": {name: dict(zip(keys, row, strict=True)) for name, row in WINDINGS.items()},
        "losses": LOSSES_KW | {"heat_run_kw": heat_run_kw},
    }


def three_winding_model(time, currents_a, ambient_c, heat_run_kw=None):
    from transformer_thermal_model import schemas, transformer
    from transformer_thermal_model.cooler import CoolerType
    from transformer_thermal_model.model import Model
    from transformer_thermal_model.schemas.thermal_model import initial_state

    windings = {
        f"{name}_winding": schemas.WindingSpecifications(
            nom_power=mva,
            nom_load=amperes,
            winding_oil_gradient=k,
            hot_spot_fac=1,
            time_const_winding=lag,
        )
        for name, (mva, amperes, k, lag) in WINDINGS.items()
    }
    specs = schemas.UserThreeWindingTransformerSpecifications(
        no_load_loss=LOSSES_KW["no_load_kw"],
        **{f"load_loss_{pair}": LOSSES_KW[f"{pair}_kw"] for pair in ("hv_mv", "hv_lv", "mv_lv")},
        load_loss_total=heat_run_kw,
        top_oil_temp_rise=52,
        **windings,
    )
    profile = schemas.ThreeWindingInputProfile.create(time, ambient_c, *currents_a.values())
    unit = transformer.ThreeWindingTransformer(specs, CoolerType.ONAF)
    return Model(profile, unit, initial_state.InitialTopOilTemp(initial_top_oil_temp=START_C))
