"""Every public name says what it takes and gives, and its example runs."""

import doctest
import inspect
import re

import pytest

import emtp_lite

NAMES = [name for name in emtp_lite.__all__ if name != "__version__"]
# These are returned to the user, who never constructs one.
RETURNED = {"Station", "StudyResult", "Waveforms"}


def section(docstring, *titles):
    pattern = rf"^(?:{'|'.join(titles)})\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)"
    return "".join(re.findall(pattern, docstring, re.MULTILINE | re.DOTALL))


@pytest.mark.parametrize("name", NAMES)
def test_every_parameter_and_result_is_described(name):
    item = getattr(emtp_lite, name)
    docstring = inspect.getdoc(item)
    if name not in RETURNED | {"InputWarning"}:
        headings = re.findall(r"^(\S.*?) : ", section(docstring, "Parameters"), re.MULTILINE)
        described = {part.strip("* ") for heading in headings for part in heading.split(",")}
        assert described == set(inspect.signature(item).parameters)
    if name in RETURNED:
        assert section(docstring, "Attributes")
    elif inspect.isfunction(item) and inspect.signature(item).return_annotation is not None:
        assert section(docstring, "Returns")


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = section(inspect.getdoc(getattr(emtp_lite, name)), "Examples")
    example = doctest.DocTestParser().get_doctest(source, {}, name, None, None)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.DocTestRunner(optionflags=flags).run(example)
    assert attempted
    assert not failed
