"""TOML files checked against a schema, with every mistake reported by line."""

import re
import tomllib
import typing
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from emtp_lite.core.errors import InputError, InvalidValue, Problem
from emtp_lite.io.config.fields import fields_at, leaf_types
from emtp_lite.io.config.toml_text import Keys, key_lines, mend
from emtp_lite.io.spelling import name_key, nearest, suggest
from emtp_lite.io.text import PathLike, read_text

Model = TypeVar("Model", bound=BaseModel)


class Schema(BaseModel):
    """The base of every input table: frozen, with no unknown key and no NaN or infinity."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        types = _field_types(cls)
        return {key: _as_meant(value, types.get(key, ())) for key, value in data.items()}


@dataclass(frozen=True)
class TomlFile:
    """A parsed file, which knows the line of each key."""

    path: Path
    data: dict[str, Any]
    text: str = ""

    @cached_property
    def _lines(self) -> dict[Keys, int]:
        return key_lines(self.text)

    def place(self, *keys: str | int) -> str:
        """`file:line` of a key, or of the nearest table around it that the file has."""
        if keys not in self._lines:  # a catalogue name may have been put into its proper case
            keys = next((own for own in self._lines if _folded(own) == _folded(keys)), keys)
        while keys and keys not in self._lines:
            keys = keys[:-1]
        return f"{self.path}:{self._lines[keys]}" if keys else str(self.path)

    def validate(self, schema: type[Model], *keys: str | int) -> Model:
        """The file, or the table under `keys`, as a `schema`; or an error with every problem."""
        content: Any = self.data
        for key in keys:
            content = content[key]
        if not keys and "format" not in schema.model_fields:
            content = {key: value for key, value in content.items() if key != "format"}
        try:
            return schema.model_validate(content)
        except ValidationError as error:
            raise InputError(self.problems(error, schema, *keys)) from None

    def problems(
        self, error: ValidationError, schema: type[BaseModel], *keys: str | int
    ) -> list[Problem]:
        """Pydantic's errors for the table under `keys`, in plain words and in the file's order."""
        found: dict[Keys, Problem] = {}
        meant = set()
        # Unknown keys come first, so that a misspelt key is not also reported as missing.
        for detail in sorted(error.errors(), key=lambda d: d["type"] != "extra_forbidden"):
            where = self._keys_in_file((*keys, *detail["loc"]), detail["type"] == "missing")
            known = list(fields_at(schema, detail["loc"][:-1]))
            cause, remedy = _explain(detail, where, known)
            if detail["type"] == "extra_forbidden":
                meant.add((*where[:-1], nearest(str(where[-1]), known)))
            if detail["type"] != "missing" or where not in meant:
                found.setdefault(where, Problem(self.place(*where), cause, remedy))
        return sorted(found.values(), key=lambda problem: (len(problem.place), problem.place))

    def _keys_in_file(self, location: Keys, is_missing: bool) -> Keys:
        """The location without the names that pydantic adds for the members of a union."""
        content: Any = self.data
        keys: Keys = ()
        for depth, key in enumerate(location, 1):
            if (isinstance(content, dict) and key in content) or (
                isinstance(content, list) and isinstance(key, int) and key < len(content)
            ):
                content = typing.cast(Any, content)[key]
                keys += (key,)
            elif (is_missing and depth == len(location)) or (
                isinstance(content, dict) and not is_missing and depth == len(location)
            ):
                keys += (key,)
        return keys


def _folded(keys: Keys) -> list[str]:
    return [str(key).casefold() for key in keys]


def read_toml(path: PathLike, newest_format: int = 1) -> TomlFile:
    """Parse a file, refusing a `format` that this version does not know."""
    text = mend(read_text(path))
    try:
        file = TomlFile(Path(path), tomllib.loads(text), text)
    except (ValueError, RecursionError) as error:
        raise _syntax_error(path, text, error) from None
    version = file.data.get("format", 1)
    if type(version) is not int or not 1 <= version <= newest_format:
        is_newer = type(version) is int and version > newest_format
        raise InputError.at(
            file.place("format"),
            f"the file has format {version!r}, and this version reads up to format {newest_format}",
            "Install a newer emtp-lite" if is_newer else f"Write format = {newest_format}",
        )
    return file


def _syntax_error(path: PathLike, text: str, error: Exception) -> InputError:
    if isinstance(error, RecursionError):
        return InputError.at(str(path), "brackets are nested too deeply", "Check the brackets")
    lines = text.rstrip("\n").split("\n")
    position = re.search(r"at line (\d+)", str(error))
    number = min(int(position[1]), len(lines)) if position else len(lines)
    line = lines[number - 1].strip()
    reason = str(error).partition(" (at ")[0]
    if "twice" in reason or "overwrite" in reason:
        remedy = "Give each key and each table once"
    elif re.search(r"=\s*[-+]?\d+[, ']\d", line):
        remedy = "Write numbers with a decimal point and no thousands separator"
    elif re.search(r"=\s*[-+]?[\d.]+\s*[A-Za-zµ%°]", line):
        remedy = "Write the number alone: its unit is in the key's name"
    elif "\\" in line:
        remedy = "Write a Windows path in 'single quotes', or with forward slashes"
    else:
        remedy = 'Write key = value, with text in "quotes" and numbers such as 0.5'
    return InputError.at(f"{path}:{number}", f"{reason}, in `{line[:80]}`", remedy)


def _explain(detail: ErrorDetails, keys: Keys, known: list[str]) -> tuple[str, str]:
    name = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)[1:]
    kind, value = detail["type"], detail["input"]
    if kind == "extra_forbidden":
        return f"unknown key '{name}'", suggest(str(keys[-1]), known)
    if kind == "missing":
        return f"'{name}' is missing", "Add it"
    if kind in ("value_error", "assertion_error"):
        error = detail["ctx"]["error"]
        cause, remedy = (
            error.args if isinstance(error, InvalidValue) else (str(error), "Correct it")
        )
        return f"{name}: {cause}" if name else cause, remedy
    shown = "a table" if isinstance(value, dict) else repr(value)[:60]
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return f"'{name}' is {shown}", "It should be a table of keys and values"
    if kind in ("tuple_type", "list_type"):
        return f"'{name}' is {shown}", "It should be a list: [a, b], or [[double brackets]]"
    demand = detail["msg"].partition(", unable to")[0].replace(" after validation", "")
    return f"'{name}' is {shown}", re.sub(r"^\w+ should", "It should", demand)


@cache
def _field_types(schema: type[BaseModel]) -> dict[str, tuple[object, ...]]:
    fields = schema.model_fields.items()
    return {field.alias or name: tuple(leaf_types(field.annotation)) for name, field in fields}


def _as_meant(value: object, types: tuple[object, ...]) -> object:
    """A keyword in its proper spelling; and `true` as a word, which pydantic would take for 1.0."""
    if isinstance(value, bool) and bool not in types and (float in types or int in types):
        return str(value).lower()
    if isinstance(value, str) and types and str not in types and value not in types:
        keywords = (word for word in types if isinstance(word, str))
        return next((word for word in keywords if name_key(word) == name_key(value)), value)
    return value
