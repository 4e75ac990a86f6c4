"""What a user can rely on, as facts of the form (path, statement), and the rule that holds them.

A path starts at a public name or a command, so it names no module and no internal class:
`.name` is an attribute or a key, `()` a call, `[]` any item, `{}` any value, `(name)` an argument.
"""

import dataclasses
import inspect
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Annotated, Literal, get_args, get_origin

import numpy as np
import pandas as pd

import emtp_lite

_KINDS = {
    "None": type(None),
    "flag": bool | np.bool_,
    "number": Real,
    "text": str,
    "path": os.PathLike,
    "array": np.ndarray,
    "table": pd.DataFrame,
    "index": pd.Index,
    "mapping": Mapping,
    "sequence": Sequence,
    "iterator": Iterator,
}
_SCALARS = ("None", "flag", "number", "text")
_OPERATORS = ("__call__", "__contains__", "__getitem__", "__iter__", "__len__")
_NOT_PROMISED = ("StudyResult.evidence", "Simulator.run(early_stop)")
_PROMISED_OF_STATION = ("name", "changed", "assumptions")
_INSIDE_OF_STATION = "strike().model.feeds[].level"


def broken(released, today):
    """The released facts that no longer hold, and the arguments that are newly needed."""
    now = defaultdict(set)
    for path, statement in today:
        now[path].add(statement)
    faults = [
        f"{path}: was {statement}, is {', '.join(sorted(now[path])) or 'gone'}"
        for path, statement in released - today
        if not _still_holds(statement, now[path])
    ]
    faults += [f"{path}: is now needed" for path, what in today - released if what == "needed"]
    return sorted(faults)


def _still_holds(statement, now):
    # A needed argument may gain a default. Whether a figure is None depends on the sample.
    if statement in ("needed", "None"):
        return bool(now)
    return now == {"None"} and statement in (*_SCALARS, "sequence")


def column_facts(path, names):
    """With their places, so that a new column can only come last."""
    return [(f"{path} {name}", f"column {place}") for place, name in enumerate(names, 1)]


def argument_facts(path, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        own = f"{path}({argument.name})"
        if argument.kind == argument.VAR_POSITIONAL:
            yield f"{path}(*)", f"at {place}"
        elif argument.kind != argument.VAR_KEYWORD and own not in _NOT_PROMISED:
            if argument.kind != argument.KEYWORD_ONLY:
                yield own, f"at {place}"
            default = _default(function, argument)
            yield own, "needed" if default is argument.empty else f"default {_shown(default)}"


def _default(function, argument):
    if dataclasses.is_dataclass(function):
        for field in dataclasses.fields(function):
            if field.name == argument.name and callable(field.default_factory):
                return field.default_factory()
    return argument.default


def _shown(default):
    """Alike for 1 and 1.0, for a list and a tuple, and for options that have gained a field."""
    kind = _kind(default)
    if kind == "number":
        return repr(float(default)).removesuffix(".0")
    if kind == "sequence":
        return f"[{', '.join(map(_shown, default))}]"
    if kind == "mapping":
        return repr(dict(default))
    if inspect.isfunction(default):
        return "a function"
    if dataclasses.is_dataclass(default) and repr(default) == repr(type(default)()):
        return f"{type(default).__name__}()"
    return repr(default)


def option_facts(path, command):
    """A command's options under their flags, and its positional arguments under their places."""
    # Typer's own description of a type differs between its releases, and annotations do not.
    declared = inspect.signature(command.callback).parameters
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for option in command.params:
        names = [f"argument {arguments.index(option) + 1}"] if option in arguments else option.opts
        need = "needed" if option.required else f"default {_shown(option.default)}"
        for name in names:
            for statement in need, *_accepted(declared[option.name].annotation):
                yield f"{path} {name}", statement


def _accepted(annotation):
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from (f"takes {choice!r}" for choice in inner)
    elif origin:
        if origin is list:
            yield "repeatable"
        for each in inner[:1] if origin is Annotated else inner:
            yield from _accepted(each)
    elif annotation is not type(None):
        yield "takes " + {bool: "no value", Path: "str"}.get(annotation, annotation.__name__)


def value_facts(path, value, follow=None, *, by_key=False, above=()):
    """The facts of a value and of all that it leads to.

    follow: the released paths. Only those are visited, so nothing that was added since is called.
        With None, all that is promised is visited.
    by_key: a mapping's keys are promised, as in JSON, and are not the names of a user's things.
    above: the classes on the way here.
    """
    if path.endswith("assumptions[].value"):  # of any kind, and which ones depends on the station
        yield path, "present"
        return
    if inspect.isroutine(value):
        yield from _method_facts(path, value, follow, above)
        return
    public = [cls.__name__ for cls in type(value).__mro__ if _is_public(cls)]
    yield from ((path, statement) for statement in (_kind(value), *public))
    if isinstance(value, pd.DataFrame):
        yield from column_facts(path, value.columns)
    elif path.endswith(".columns()"):
        yield from column_facts(path, value)
    elif isinstance(value, tuple):
        fields = enumerate(getattr(value, "_fields", ()))
        yield from ((f"{path}.{name}", f"at {place}") for place, name in fields)
    # A public class has its facts under its own name, and a class may hold one of its own kind.
    if follow is None and above and (public or (_is_ours(type(value)) and type(value) in above)):
        return
    for step, part in _parts(path, value, follow, by_key):
        yield from value_facts(step, part, follow, by_key=by_key, above=(*above, type(value)))


def _method_facts(path, method, follow, above):
    yield path, "method"
    if path.endswith("__") and not path.endswith("__call__"):
        return
    arguments = list(argument_facts(path, method))
    yield from arguments
    needs_nothing = all(statement != "needed" for _, statement in arguments)
    if needs_nothing and _is_due(f"{path}()", follow):
        yield from value_facts(f"{path}()", method(), follow, by_key=True, above=above)


def _parts(path, value, follow, by_key):
    if path == _INSIDE_OF_STATION:
        return
    if _is_ours(type(value)):
        for name in _members(value):
            if _is_due(f"{path}.{name}", follow):
                yield f"{path}.{name}", getattr(value, name)
    if isinstance(value, Mapping):
        for key, item in value.items():
            if _is_due(step := f"{path}.{key}" if by_key else f"{path}{{}}", follow):
                yield step, item
    elif _kind(value) == "sequence" and _is_due(f"{path}[]", follow):
        # A list of notes or of numbers may be empty in one sample and not in another.
        yield from ((f"{path}[]", item) for item in value if _kind(item) not in _SCALARS)


def _is_due(path, follow):
    return path not in _NOT_PROMISED if follow is None else path in follow


def _members(value):
    if isinstance(value, emtp_lite.Station):
        return [name for name in _PROMISED_OF_STATION if name in dir(value)]
    inherited = {name for cls in type(value).__mro__ if not _is_ours(cls) for name in dir(cls)}
    own = set(dir(value)) - inherited
    return sorted(name for name in own if name in _OPERATORS or not name.startswith("_"))


def _kind(value):
    other = "object" if _is_ours(type(value)) else type(value).__name__
    return next((kind for kind, types in _KINDS.items() if isinstance(value, types)), other)


def _is_ours(cls):
    return cls.__module__.partition(".")[0] == "emtp_lite"


def _is_public(cls):
    return cls.__name__ in emtp_lite.__all__ and getattr(emtp_lite, cls.__name__) is cls
