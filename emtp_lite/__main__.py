"""The `emtp-lite` process."""

import gc
import os


def run() -> None:
    # Start-up makes many objects and little garbage, and matrices here are too small for threads.
    gc.set_threshold(500_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from emtp_lite.cli.main import main
    from emtp_lite.core.cores import may_start_processes

    may_start_processes.set()

    try:
        main()
    finally:
        gc.freeze()  # or else Python sweeps them all once more as it exits


if __name__ == "__main__":
    run()
