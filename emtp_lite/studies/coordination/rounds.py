"""Work that proceeds in rounds, each of which depends on the results of the last.

It is written as a generator that yields its tasks and is sent their results. So a search need not
know where its tasks run.
"""

from collections.abc import Generator, Mapping
from typing import Any, TypeVar

from emtp_lite.risk.strokes.tasks import Arrays, Dispatcher
from emtp_lite.studies.coordination.tasks import SitesTask

Result = TypeVar("Result")
Rounds = Generator[Mapping[Any, SitesTask], Mapping[Any, Arrays], Result]


def run_rounds(dispatcher: Dispatcher, stage: str, work: Rounds[Result]) -> Result:
    answer: Any = None
    while True:
        try:
            tasks = work.send(answer)
        except StopIteration as end:
            result: Result = end.value
            return result
        # The longest first, so that no core is left with one while the others idle.
        ordered = dict(sorted(tasks.items(), key=lambda pair: -pair[1].cost))
        answer = dispatcher.run(stage, ordered) if tasks else {}
