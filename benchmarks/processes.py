"""Timing whole processes, for the other benchmarks. It needs Linux, for cores and memory."""

import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

DECK = next(Path(__file__).parents[1].glob("tests/validation/**/backflash_400kv/*.cir"))


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str


def _most_megabytes(pid: int, ended: threading.Event) -> float:
    """Of a process and its children together. What they share counts once."""
    most = 0.0
    while not ended.wait(0.5):
        with suppress(OSError, IndexError):  # one of them has just ended
            lists = Path(f"/proc/{pid}/task").glob("*/children")
            family = [pid, *(child for own in lists for child in own.read_text().split())]
            texts = (Path(f"/proc/{own}/smaps_rollup").read_text() for own in family)
            most = max(most, sum(int(re.findall(r"Pss: +(\d+)", text)[0]) for text in texts) / 1024)
    return most


def run(command: list[object], cores: int | None = None, **environment: str) -> Run:
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=subprocess.DEVNULL,
            env=os.environ | environment,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        ended = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            together = pool.submit(_most_megabytes, process.pid, ended)
            _, status, usage = os.wait4(process.pid, 0)
            seconds, process.returncode = time.perf_counter() - start, status
            ended.set()
        if status:
            sys.exit(f"{command} failed")
        output.seek(0)
        return Run(seconds, max(usage.ru_maxrss / 1024, together.result()), output.read())


def ours(*arguments: object) -> list[object]:
    return [sys.executable, "-m", "emtp_lite", *arguments]


def median(command: list[object], tries: int) -> Run:
    return sorted((run(command) for _ in range(tries)), key=lambda one: one.seconds)[tries // 2]


def show(what: str, figure: str, target: str, holds: bool) -> bool:
    print(f"{what:58} {figure:>24}   {target:16} {'ok' if holds else 'MISSED'}", flush=True)
    return holds
