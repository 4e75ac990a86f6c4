"""All that a release offered is still there. Never edit its lists: additions pass without that."""

import pytest

from tests.promises.facts import broken
from tests.promises.inputs import FORMATS, write_inputs
from tests.promises.release import PARTS, read_facts, working_in


@pytest.mark.parametrize("parts", ["arguments", "options", "outputs results"])
def test_all_that_was_released_is_still_there(tmp_path, parts):
    faults = []
    with working_in(tmp_path):
        write_inputs()
        for name in parts.split():
            released = read_facts(FORMATS / "release-0.1" / f"{name}.txt")
            faults += broken(released, set(PARTS[name]({path for path, _ in released})))
    if faults:
        pytest.fail("\n".join(["These promises are broken:", *faults]), pytrace=False)
