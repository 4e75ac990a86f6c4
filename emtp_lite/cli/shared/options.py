"""Options that commands of every kind take, and groups of options that arrive as one value."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from emtp_lite.core.errors import InputError

Command = Callable[..., None]

SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a value of the file. '*' in the key means every table, and the value 'none' "
        "removes the key. It may be given many times.",
    ),
]
CsvOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the result as CSV.")]
PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result as .png, .svg or .pdf.")
]


def number_option(meaning: str) -> Any:
    return typer.Option(metavar="N", help=meaning)


def option_group(
    parameter: str, options: Mapping[str, tuple[Any, object]], build: Callable[..., object]
) -> Callable[[Command], Command]:
    """Show a command's `parameter` as several options, each a type and a default.

    `build` makes the parameter's value from them.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def expanded(**arguments: Any) -> None:
            value = build(**{name: arguments.pop(name) for name in options})
            command(**arguments, **{parameter: value})

        parameters = dict(inspect.signature(command).parameters)
        template = parameters.pop(parameter)
        for name, (kind, default) in options.items():
            parameters[name] = template.replace(name=name, default=default, annotation=kind)
        expanded.__dict__["__signature__"] = inspect.Signature(list(parameters.values()))
        return expanded

    return decorate


def assignment(option: str, text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError.at(f"{option} {text}", "there is no value", "Write TABLE.KEY=VALUE")
    return key.strip(), value


def read_changes(
    settings: Iterable[str] | None, options: Mapping[str, object] | None = None
) -> dict[str, object]:
    """Dotted keys and their values, from `--set` and from those `options` that were given."""
    from emtp_lite.io.config.keys import parse_value

    pairs = (assignment("--set", setting) for setting in settings or ())
    given = {key: value for key, value in (options or {}).items() if value is not None}
    return {key: parse_value(text) for key, text in pairs} | given


def check_outputs(inputs: Iterable[str | Path | None], **outputs: Path | None) -> None:
    """Refuse before the run what could not be written after it, or would replace another file."""
    if (plot := outputs.get("plot")) and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        cause = "this is not a kind of picture that we write"
        raise InputError.at(str(plot), cause, "Use .png, .svg or .pdf")
    uses = {Path(name).resolve(): "the input" for name in inputs if name}
    for option, path in ((f"--{k.replace('_', '-')}", path) for k, path in outputs.items() if path):
        if (use := uses.setdefault(path.resolve(), option)) != option:
            raise InputError.at(str(path), f"{option} would overwrite {use}", "Give another name")
        if path.is_dir():
            raise InputError.at(str(path), "this is a folder", "Give a file's name")
        if not (parent := next(p for p in path.absolute().parents if p.exists())).is_dir():
            raise InputError.at(str(path), f"{parent} is not a folder", "Give another name")
