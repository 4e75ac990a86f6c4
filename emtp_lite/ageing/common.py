"""The constants that every part of the ageing side shares."""

HOUR_S = 3600
DAY_S = 86_400
YEAR_DAYS = 365
YEAR_H = 8760
YEAR_S = YEAR_DAYS * DAY_S
ZERO_C_IN_K = 273.15
WINDINGS = ("hv", "mv", "lv")
