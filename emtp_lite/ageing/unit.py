"""One transformer, from its unit file, with the catalogue's entries looked up."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from emtp_lite.ageing.paper.rates import Kinetics, Paper, annex_kinetics, cubic_kinetics
from emtp_lite.ageing.thermal.cooling import Cooling
from emtp_lite.ageing.thermal.windings import winding_losses_kw
from emtp_lite.ageing.unit_keys import (
    Fans,
    Growth,
    Life,
    Losses,
    Reliability,
    Transformer,
    UnitFile,
    Windings,
    rated_current_a,
)
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.io.config.catalogue import load_catalogue
from emtp_lite.io.config.changes import changed_toml
from emtp_lite.io.config.toml import Schema, TomlFile
from emtp_lite.io.spelling import suggest
from emtp_lite.io.text import PathLike

Named = TypeVar("Named", Cooling, Paper)

_FROM_WINDINGS = ("hot_spot_gradient_k", "loss_ratio")


@dataclass(frozen=True)
class Unit:
    """A checked unit file. `natural` is the cooling while the fans are off.

    `tables` is the file as it was given, with its catalogue files by their full paths.
    """

    place: str
    transformer: Transformer
    fans: Fans | None
    life: Life
    reliability: Reliability
    cooling: Cooling
    natural: Cooling
    paper: Paper
    windings: Windings | None = None
    losses: Losses | None = None
    tables: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    @property
    def rated_current_a(self) -> float | None:
        return rated_current_a(self.transformer)

    @property
    def kinetics(self) -> Kinetics:
        if self.life.law == "cubic":
            return cubic_kinetics(self.paper, self.life.oxygen)
        return annex_kinetics(self.paper, self.life.oxygen, self.life.moisture_law)


def load_unit(
    source: PathLike | Mapping[str, Any], changes: Mapping[str, object] | None = None
) -> Unit:
    """Read a transformer's unit file, for the thermal and ageing models.

    Parameters
    ----------
    source : path or dict
        A TOML file, or its tables as a dictionary.
    changes : dict, optional
        Dotted keys, such as "life.oxygen", and values that replace those of the file.

    Returns
    -------
    Unit
        The checked tables, with the cooling mode and the paper looked up in the catalogue.

    Examples
    --------
    >>> import emtp_lite as el
    >>> plate = {"cooling": "ONAN", "paper": "kraft", "loss_ratio": 6}
    >>> plate |= {"top_oil_rise_k": 52, "hot_spot_gradient_k": 26}
    >>> unit = el.load_unit({"transformer": plate})
    >>> unit.cooling.oil_time_constant_min
    210.0
    """
    file = changed_toml(source, changes, UnitFile, "unit")
    listed = file.data.get("catalogue")
    extra = [file.path.parent / str(name) for name in listed] if isinstance(listed, list) else []
    coolings = load_catalogue("cooling", Cooling, extra)
    papers = load_catalogue("paper", Paper, extra)
    problems = [*_unknown_name(file, "cooling", coolings), *_unknown_name(file, "paper", papers)]
    tables = copy.deepcopy(file.data) | (
        {"catalogue": [p.resolve() for p in extra]} if extra else {}
    )
    problems += _reserve_winding_keys(file)
    try:
        keys = file.validate(UnitFile)
    except InputError as error:
        raise InputError([*problems, *error.problems]) from None
    problems += _history_problems(file, keys.life)
    plate = keys.transformer
    if keys.windings and keys.losses:
        load_loss_kw = float(winding_losses_kw(keys.windings, keys.losses).sum())
        gradient_k = max(winding.hot_spot_gradient_k for _, winding in keys.windings)
        derived = (gradient_k, load_loss_kw / keys.losses.no_load_kw)
        plate = plate.model_copy(update=dict(zip(_FROM_WINDINGS, derived, strict=True)))
        if load_loss_kw <= 0:
            remedy = "Give each at the rating of its smaller winding"
            problems.append(
                Problem(file.place("losses"), "the pairs' losses do not fit together", remedy)
            )
    elif keys.windings or keys.losses:
        cause = "a three-winding unit needs both [windings] and [losses]"
        place = file.place("windings" if keys.windings else "losses")
        problems.append(Problem(place, cause, "Give both, or neither"))
    cooling = find_entry(keys.transformer.cooling, coolings)
    paper = find_entry(keys.transformer.paper, papers)
    if keys.fans and cooling in (coolings["ONAN"], coolings["distribution"]):
        cause = f"{keys.transformer.cooling} cooling has no fans"
        problems.append(Problem(file.place("fans"), cause, "Use ONAF, or remove [fans]"))
    if problems or cooling is None or paper is None:
        raise InputError(problems)
    inherited = (keys.life.model_fields_set - keys.reliability.model_fields_set).intersection(
        Growth.model_fields
    )
    reliability = keys.reliability.model_copy(
        update={key: getattr(keys.life, key) for key in inherited}
    )
    return Unit(
        place=str(file.path),
        transformer=plate,
        fans=keys.fans,
        life=keys.life,
        reliability=reliability,
        cooling=cooling,
        natural=coolings["ONAN"],
        paper=paper,
        windings=keys.windings,
        losses=keys.losses,
        tables=tables,
    )


def _reserve_winding_keys(file: TomlFile) -> list[Problem]:
    """Two required keys follow from the windings. Until those are checked, 1 stands in for them."""
    plate = file.data.get("transformer")
    if not (file.data.get("windings") and isinstance(plate, dict)):
        return []
    given = [key for key in _FROM_WINDINGS if key in plate]
    plate |= dict.fromkeys(_FROM_WINDINGS, 1)
    cause = "follows from [windings] and [losses]"
    return [Problem(file.place("transformer", key), f"{key} {cause}", "Remove it") for key in given]


def find_entry(name: str, entries: Mapping[str, Named]) -> Named | None:
    """The entry with this name or alias, in any letter case."""
    wanted = name.strip().casefold()
    known = {alias.casefold(): key for key in entries for alias in entries[key].also_called}
    known |= {key.casefold(): key for key in entries}
    return entries[known[wanted]] if wanted in known else None


def defaults_used(table: Schema, keys: Iterable[str]) -> list[str]:
    """`key = value (default)` for each of `keys` that the user left out."""
    return [
        f"{key} = {getattr(table, key)} (default)"
        for key in keys
        if key not in table.model_fields_set
    ]


def _unknown_name(file: TomlFile, key: str, entries: Mapping[str, Named]) -> Iterator[Problem]:
    table = file.data.get("transformer")
    name = table.get(key) if isinstance(table, dict) else None
    if isinstance(name, str) and find_entry(name, entries) is None:
        place = file.place("transformer", key)
        yield Problem(place, f"unknown {key} '{name}'", suggest(name, entries))


def _history_problems(file: TomlFile, life: Life) -> Iterator[Problem]:
    for key in ("moisture_sample", "dp_reading"):
        ages = []
        for index, measured in enumerate(getattr(life, key)):
            place, age = file.place("life", key, index), life.age_of(measured)
            if measured.date and not life.in_service:
                remedy = "Add in_service to [life], or give age_years"
                yield Problem(place, "a date needs the start of service", remedy)
            elif not 0 <= age < life.horizon_years:
                cause = f"this {key} lies before in_service or beyond horizon_years"
                yield Problem(place, cause, "Check its date")
            elif age in ages:
                yield Problem(place, f"this is a second {key} for one time", "Keep one")
            ages.append(age)
    latest = max(map(life.age_of, (*life.moisture_sample, *life.dp_reading)), default=0.0)
    if any(not latest <= age < life.horizon_years for age in life.dry_at_years):
        yield Problem(
            file.place("life", "dry_at_years"),
            f"a drying must lie between the last measurement, at {latest:.1f} years, "
            "and horizon_years",
            "Describe a past drying by moisture samples before and after it",
        )
