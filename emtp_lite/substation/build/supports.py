"""Which towers of a line a circuit has.

Towers near a stroke or near the station are modelled one by one. Farther from both, neighbouring
towers are merged into groups that grow with the distance. A group still earths the shield wire
and can still flash over, so a long line needs only about a dozen supports.
"""

from collections.abc import Iterator
from dataclasses import dataclass

# The sizes of the groups, going away from a struck tower or from the station's own towers.
_BESIDE_STROKE = (1, 1, 3, 9, 27, 81, 243)
_BEYOND_STROKE = (1, 1, 3, 9)
_BESIDE_STATION = (1, 3, 9)


@dataclass(frozen=True)
class Support:
    """`count` towers from number `first` on, merged at their middle.

    A `plain` tower only earths the shield wire.
    """

    first: int
    count: int = 1
    plain: bool = False

    @property
    def middle(self) -> float:
        return self.first + (self.count - 1) / 2


def single_towers(count: int) -> list[Support]:
    return [Support(number) for number in range(1, count + 1)]


def _groups(first: int, sizes: list[int] | tuple[int, ...]) -> Iterator[Support]:
    for size in sizes:
        yield Support(first, size)
        first += size


def near_supports(last_struck: int) -> list[Support]:
    """For strokes to any tower up to this one."""
    return [*single_towers(last_struck), *_groups(last_struck + 1, _BEYOND_STROKE)]


def far_supports(struck: int, last_exception: int) -> list[Support]:
    """For strokes to this tower. The towers up to the last exception stay single."""
    single = min(max(last_exception, 1), struck - 1)
    left = struck - 1 - single
    sizes: dict[str, list[int]] = {"stroke": [], "station": []}
    wanted = [(size, "stroke") for size in _BESIDE_STROKE]
    wanted += [(size, "station") for size in _BESIDE_STATION]
    for size, side in sorted(wanted, key=lambda pair: pair[0]):
        # A rest that is not much larger than this group joins it.
        if taken := left if left <= 2 * size and size > 1 else min(size, left):
            sizes[side].append(taken)
            left -= taken
    between = [*sizes["station"], *[left] * bool(left), *reversed(sizes["stroke"])]
    return [*single_towers(single), *_groups(single + 1, [*between, 1, *_BEYOND_STROKE])]
