import pytest

from emtp_lite.equipment.standard_levels import standard_bils_kv, standard_highest_kv


@pytest.mark.parametrize(
    ("nominal_kv", "highest_kv", "lowest_bil_kv"),
    [(33, 36, 145), (63, 72.5, 325), (90, 100, 450), (110, 123, 550), (400, 420, 1050)],
)
def test_a_nominal_voltage_gets_its_standard_levels(nominal_kv, highest_kv, lowest_bil_kv):
    assert standard_highest_kv(nominal_kv) == highest_kv
    assert standard_bils_kv(highest_kv)[0] == lowest_bil_kv
