"""The rule itself: each kind of break is found, and each kind of addition passes."""

import dataclasses
from pathlib import Path
from typing import Literal

import pandas as pd
import pytest
import typer

from tests.promises.facts import argument_facts, broken, option_facts, value_facts


def judge(gather, old, new):
    released = set(gather(old, None))
    return broken(released, set(gather(new, {path for path, _ in released})))


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        (lambda a, b=1.0, added=0, *, c=[2], d=3: 0, None),
        (lambda a=0, b=1, *, c=(2,): 0, None),
        (lambda a, b=2, *, c=(2,): 0, "f(b): was default 1"),
        (lambda a, b, *, c=(2,): 0, "f(b): is now needed"),
        (lambda a, b=1: 0, "f(c): was default [2], is gone"),
        (lambda a, added=0, b=1, *, c=(2,): 0, "f(b): was at 1"),
        (lambda a, *, b=1, c=(2,): 0, "f(b): was at 1"),
        (lambda a, b=1, *, c=(2,), d: 0, "f(d): is now needed"),
    ],
)
def test_arguments(new, fault):
    faults = judge(lambda f, _: argument_facts("f", f), lambda a, b=1, *, c=(2,): 0, new)
    assert any(fault in each for each in faults) if fault else not faults


def command(kind, default):
    def run(file: Path, option: kind = default):
        pass

    app = typer.Typer(add_completion=False)
    app.command()(run)
    return typer.main.get_command(app)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ((Literal["a", "b"], "a"), (Literal["a", "b", "c"], "a"), None),
        ((Literal["a", "b"], "a"), (Literal["a", "c"], "a"), "was takes 'b'"),
        ((float, 1), (float, 2), "was default 1"),
        ((float, 1), (int, 1), "was takes float"),
        ((list[str] | None, None), (str | None, None), "was repeatable"),
        ((float, 1), (float, ...), "is now needed"),
    ],
)
def test_options(old, new, fault):
    faults = judge(lambda option, _: option_facts("run", command(*option)), old, new)
    assert any(fault in each for each in faults) if fault else not faults


def record(name="Record", **fields):
    """As if it were one of the package's own classes."""
    cls = dataclasses.make_dataclass(name, fields)
    cls.__module__ = "emtp_lite.anywhere"
    return cls(**fields)


def table(*columns):
    return lambda: pd.DataFrame(columns=columns)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (record(a=(record(b=1),)), record("Renamed", c=0, a=[record("Other", b=2.5, d=0)]), None),
        (record(a=1), record(a=None, never_called=lambda: 1 / 0), None),
        (record(a=(record(b=1),)), record(a=(record(c=1),)), "x.a[].b: was number, is gone"),
        (record(a=(record(b=1),)), record(a={"key": record(b=1)}), "x.a: was sequence"),
        (record(a=1), record(a=lambda: 1), "x.a: was number, is method"),
        (record(f=lambda n=1: 0), record(f=lambda n=2: 0), "x.f(n): was default 1"),
        (record(f=table("a", "b")), record(f=table("a", "b", "c")), None),
        (record(f=table("a", "b")), record(f=table("a", "c", "b")), "b: was column 2"),
        (record(f=table("a", "b")), record(f=table("a")), "b: was column 2, is gone"),
        ({"a": [{"b": None}]}, {"c": 0, "a": [{"b": 1, "d": 1}]}, None),
        ({"a": [{"b": None}]}, {"a": [{"c": None}]}, "x.a[].b: was None, is gone"),
        ({"a": [{"b": 1}]}, {"a": [{"b": {"c": 1}}]}, "x.a[].b: was number, is mapping"),
        ({"a": [{"b": 1}]}, {"a": []}, "x.a[].b: was number, is gone"),
    ],
)
def test_results_and_json(old, new, fault):
    faults = judge(lambda value, follow: value_facts("x", value, follow, by_key=True), old, new)
    assert any(fault in each for each in faults) if fault else not faults
