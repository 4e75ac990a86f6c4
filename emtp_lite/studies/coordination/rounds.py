"""Work that proceeds in rounds, each of which depends on the results of the last.

It is written as a generator that yields its tasks and is sent their results. So several searches
can share each round, which keeps every core or cluster worker busy.
"""

import math
from collections.abc import Generator, Mapping, Sequence
from typing import Any, TypeVar

from emtp_lite.risk.strokes.tasks import Arrays, Dispatcher
from emtp_lite.studies.coordination.tasks import SitesTask

Result = TypeVar("Result")
Rounds = Generator[Mapping[Any, SitesTask], Mapping[Any, Arrays], Result]


def together(works: Sequence[Rounds[Result]], at_once: float = math.inf) -> Rounds[list[Result]]:
    """The results of all, in their order. Beyond the first `at_once`, each starts as one ends."""
    results: dict[int, Result] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(works)))
    while answers:
        asked: dict[int, Mapping[Any, SitesTask]] = {}
        for number in [*answers]:
            if len(asked) < at_once:
                try:
                    asked[number] = works[number].send(answers[number])
                except StopIteration as end:
                    results[number] = end.value
                    del answers[number]
        if asked:
            found = yield {(n, key): task for n, own in asked.items() for key, task in own.items()}
            answers |= {n: {key: found[n, key] for key in own} for n, own in asked.items()}
    return [results[number] for number in range(len(works))]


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
