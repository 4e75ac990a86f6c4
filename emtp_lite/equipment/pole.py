"""Wood and concrete poles: the paths of a flashover, and the earth of a pole that has no other."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from emtp_lite.equipment.flashover import FlashoverPath
from emtp_lite.equipment.footing import DrivenRod
from emtp_lite.equipment.tower import PhasePosition, TowerType

# Wet wood adds 210 to 300 kV a metre to an insulator's CFO (IEEE 1410, recalled).
WOOD_KV_PER_M = 250.0
# A second insulator in a path adds less than its own CFO. This share is assumed.
SECOND_INSULATOR = 0.5
_SOIL_PERMITTIVITY = 10.0


def butt(pole: TowerType) -> DrivenRod:
    """The buried part, as a rod. The usual depth is a tenth of the height, and 0.6 m."""
    assert pole.radius_m is not None
    return DrivenRod(0.1 * pole.height_m + 0.6, pole.radius_m, _SOIL_PERMITTIVITY)


def _with_wood(path: FlashoverPath, pole: TowerType, wood_m: float) -> FlashoverPath:
    if not wood_m:
        return path
    added_v = 1e3 * (pole.wood_kv_per_m or WOOD_KV_PER_M) * wood_m
    positive, negative = (own + added_v for own in path.cfo_v)
    return replace(path, length_m=path.length_m + wood_m, given_cfo_v=(positive, negative))


def path_to_earth(
    insulator: FlashoverPath, pole: TowerType, phase: PhasePosition, is_earthed: bool
) -> FlashoverPath:
    """Over the insulator, and along any wood to the first earthed metal or to the ground."""
    arm_m = abs(phase.x_m) * (pole.crossarm == "wood")
    return _with_wood(insulator, pole, arm_m + phase.arm_height_m * pole.insulates(is_earthed))


def paths_between_phases(
    insulator: FlashoverPath, pole: TowerType, is_earthed: bool, air_strength: float
) -> Iterator[tuple[str, str, FlashoverPath]]:
    """Over both insulators and the wood between them, or through the air if that is weaker.

    With no wood, phases flash to the earthed metal first, and need no paths of their own.
    """
    if pole.crossarm != "wood" and not pole.insulates(is_earthed):
        return
    # Either phase may be the positive one.
    both_v = (1 + SECOND_INSULATOR) * min(insulator.cfo_v)
    both = replace(insulator, length_m=2 * insulator.length_m, given_cfo_v=(both_v, both_v))
    places = {
        name: (p.x_m, p.height_m) for name, p in zip(pole.conductors, pole.phases, strict=True)
    }
    for (a, first), (b, second) in combinations(zip(places, pole.phases, strict=True), 2):
        apart_m = math.dist(places[a], places[b])
        # An arc to a farther phase goes by way of one that lies between.
        if any(
            max(math.dist(place, places[a]), math.dist(place, places[b])) < apart_m - 1e-6
            for place in places.values()
        ):
            continue
        down_m = abs(first.arm_height_m - second.arm_height_m)
        arms_m = abs(first.x_m) + abs(second.x_m) if down_m else abs(first.x_m - second.x_m)
        wood_m = arms_m * (pole.crossarm == "wood") + down_m * pole.insulates(is_earthed)
        air = FlashoverPath.in_air(apart_m, insulator.model, air_strength)
        air = replace(air, given_cfo_v=(min(air.cfo_v),) * 2)
        paths = _with_wood(both, pole, wood_m), air
        yield a, b, min(paths, key=lambda path: path.strength * path.cfo_v[0])
