import pytest

from emtp_lite.io.tables.units import is_known, split_unit, stated_scale

HEADINGS = {
    "mw": "MW (avg)|Load (MWh/h)"
    "|Load (MW)|load_mw|LoadMW|loadmw|MW load|Load_MW_avg|Load (megawatts)|Load [MW] - Zone X"
    "|load （MW）|负荷【兆瓦】|负荷MW|Нагрузка, МВт|بار (مگاوات)|Load (average MW)|P (MW) (110 kV)"
    "|Load in Mega Watts|load_mw (feeder one)",
    "kwh": "kWh/15min|KWH/hh (per half hour)|Energy (kWh per interval)"
    "|Energy (kW·h)|Verbrauch [kWh]|Energy (kilowatt-hours)|Энергия (кВт·ч)|电量（千瓦时）",
    "kva": "S (kilovolt-amperes)|LoadkVA|S (㎸A)",
    "a": "I (Amperes)|SUB9.TX1.AMPS|Ток (А)|电流（安）|Current L1 (A rms)",
    "pct": "Load (% of rating)|Load（％）|% load|Load (per cent)",
    "f": "华氏温度|気温(華氏)|Температура по Фаренгейту"
    "|T (℉)|T (degrees Fahrenheit)|TempF|tmpf|AirT_degF_Avg|Temp (deg. F)|T (ºF)",
    "c": "T (℃)|Температура (°С)|T (in 0.1 degrees Celsius)|temperature_2m (°C)|T (°C at 2 m)",
    "mph": "WS_mph_Avg|Wind (miles per hour)|Wind (mi/h)|Wind (miles/hour)",
    "ms": "Wind (m s-1)|Wind (meters/second)|Wind (м/с)|Wind (m·s⁻¹)|风速（米/秒）",
    "kmh": "Wind (km/hr)|Wind (kilometres per hour)|wind_kph",
    "": "ambient (avg)|wind speed 80 m|Temperature (2 m)|ambient_min|Load (HV)|T2m|Load (1)|Load",
}


@pytest.mark.parametrize("unit", HEADINGS)
def test_a_unit_however_it_is_written(unit):
    found = {heading: split_unit(heading)[1] for heading in HEADINGS[unit].split("|")}
    assert found == dict.fromkeys(found, unit)


@pytest.mark.parametrize(
    "heading",
    [
        "T (°R)",
        "v (furlongs/day)",
        "P (万kW)",
        "負荷(万kW)",
        "负荷万千瓦",
        "P (MW x10)",
        "T x10",
        "P (1000 kW)",
        "P, πWατ",
    ],
)
def test_what_is_not_understood_is_neither_a_known_unit_nor_none(heading):
    unit = split_unit(heading)[1]
    assert unit and not is_known(unit)


@pytest.mark.parametrize(
    ("heading", "unit", "scale"),
    [
        ("T (0.1 °C)", "c", 0.1),
        ("T (1/10 °C)", "c", 0.1),
        ("T (tenths of degrees C)", "c", 0.1),
        ("T (°C x 0,01)", "c", 0.01),
        ("temp_tenths_c", "c", 0.1),
        ("v (0.1 m/s)", "ms", 0.1),
        ("level (0.01 m)", "m", 0.01),
        ("Load 10.1 (MW)", "mw", 1),
        ("Feeder 1/10 (MW)", "mw", 1),
        ("T0.1 (A)", "a", 1),
    ],
)
def test_a_fraction_of_a_unit(heading, unit, scale):
    assert (split_unit(heading)[1], stated_scale(heading)) == (unit, scale)
