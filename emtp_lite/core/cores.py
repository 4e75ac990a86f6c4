"""The cores that this process may use."""

import os
import threading

# The command sets this. A user's own program gets threads only, and no processes that it must end.
may_start_processes = threading.Event()


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
