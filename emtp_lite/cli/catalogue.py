"""`emtp-lite catalogue`: the equipment and models that a file may name."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emtp_lite.cli.shared.output import JsonFlag, print_json, print_table

if TYPE_CHECKING:
    from emtp_lite.io.config.catalogue import Entry


def command(
    kind: Annotated[str | None, typer.Argument(help="Only this kind, such as towers.")] = None,
    name: Annotated[str | None, typer.Argument(help="Only this entry, with its values.")] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option("--file", help="Also check and list your own catalogue file. Repeatable."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the catalogue, with each entry's source and its assumed values."""
    from emtp_lite.catalogue import load_catalogue
    from emtp_lite.io.spelling import choose

    catalogue = load_catalogue(files or ())
    if kind is not None:
        kind = choose(kind, catalogue, "kind of entry", place="KIND")
        catalogue = {kind: catalogue[kind]}
        if name is not None:
            name = choose(name, catalogue[kind], f"entry of {kind}", place="NAME")
            catalogue = {kind: {name: catalogue[kind][name]}}
    if as_json:
        print_json(
            {
                kind: {name: entry.model_dump(mode="json") for name, entry in entries.items()}
                for kind, entries in catalogue.items()
            }
        )
    elif kind is not None and name is not None:
        _print_values(f"{kind}.{name}", catalogue[kind][name])
    else:
        _print_list(catalogue)


def _print_list(catalogue: "dict[str, dict[str, Entry]]") -> None:
    for kind, entries in sorted(catalogue.items()):
        print(kind)
        indent = " " * (max(map(len, entries), default=0) + 4)
        for name, entry in entries.items():
            print(_wrapped(entry.source, f"  {name}".ljust(len(indent))))
            for basis, keys in (("assumed", entry.assumed), ("recalled", entry.recalled)):
                if keys:
                    print(_wrapped(", ".join(keys), f"{indent}{basis}: "))
        print()
    print("An assumed value is a choice; a recalled one was not checked against its source.")
    print("For an entry's values: emtp-lite catalogue KIND NAME")


def _print_values(title: str, entry: "Entry") -> None:
    print(_wrapped(entry.source, f"{title}: "), end="\n\n")
    rows = [(key, basis, _shown(value)) for key, value, basis in entry.figures()]
    print_table(("key", "basis", "value"), rows, labels=3)


def _wrapped(text: str, start: str) -> str:
    return textwrap.fill(text, 100, initial_indent=start, subsequent_indent=" " * len(start))


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
