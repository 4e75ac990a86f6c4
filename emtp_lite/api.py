"""Running a study, storing it, and opening it again."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emtp_lite.core.errors import InputError
from emtp_lite.io.text import PathLike
from emtp_lite.risk.cluster import open_runner
from emtp_lite.risk.results import StudyResult
from emtp_lite.risk.settings import Estimator, Settings
from emtp_lite.risk.strokes.tasks import Runner
from emtp_lite.risk.study import Progress, run_studies
from emtp_lite.studies.details.gather import DEFAULT_MTBF_YEARS, check_mtbf, study_details
from emtp_lite.studies.lifetime.estimate import join_histories
from emtp_lite.studies.storage.details import DETAILS, read_details, write_details
from emtp_lite.studies.storage.folder import Workspace, finished_document, locked, stored_result
from emtp_lite.studies.storage.inputs import Inputs
from emtp_lite.studies.storage.results import RESULTS, read_result
from emtp_lite.substation.station import Station, as_station

if TYPE_CHECKING:
    from emtp_lite.studies.lifetime.history import ThermalHistory

PAGE = "report.html"
_Watcher = Callable[[Progress], None] | None


def study(
    station: Station | PathLike,
    *,
    seed: int = Settings.seed,
    precision: float = Settings.precision,
    step_ns: float | None = Settings.step_ns,
    estimator: Estimator = Settings.estimator,
    max_simulations: int = Settings.max_simulations,
    reliabilities: Sequence[float] = Settings.reliabilities,
    window_factor: float = Settings.window_factor,
    mtbf_years: float = DEFAULT_MTBF_YEARS,
    out: PathLike | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: _Watcher = None,
) -> StudyResult:
    """Each transformer's lightning risk, clean and polluted.

    station: a Station, a TOML file, or a bundled station's name.
    seed to window_factor: see `Settings`.
    mtbf_years: the report gives the plant's margins at this mean time between failures.
    out: a folder for the results and the report. With the same inputs, an unfinished study there
        is resumed and a finished one is returned. Other inputs are refused.
    overwrite: replace the folder's results, once the new ones are complete.
    scheduler: the address of a Dask scheduler. Without one, `workers` threads run here.
    progress: called after every batch.
    """
    settings = Settings(
        seed=seed,
        precision=precision,
        step_ns=step_ns,
        estimator=estimator,
        max_simulations=max_simulations,
        reliabilities=tuple(reliabilities),
        window_factor=window_factor,
    )
    folder = None if out is None else Path(out)
    job = _Job(_loaded(station), settings, mtbf_years, folder, progress)
    return _run([job], overwrite, scheduler, workers)[0]


def study_each(
    stations: Mapping[str, Station | PathLike],
    *,
    mtbf_years: float = DEFAULT_MTBF_YEARS,
    out: PathLike | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: _Watcher = None,
    **settings: Any,
) -> dict[str, StudyResult]:
    """What `study` gives for each station alone, with its options. A cluster runs all at once.

    Each key names its station's result, and its folder within `out`.
    """
    shared = Settings(**settings)
    if out is not None:
        _check_folder_names(list(stations))
    jobs = [
        _Job(
            _loaded(station),
            shared,
            mtbf_years,
            None if out is None else Path(out, name),
            progress and partial(_tell_named, progress, name),
        )
        for name, station in stations.items()
    ]
    return dict(zip(stations, _run(jobs, overwrite, scheduler, workers), strict=True))


def open_study(folder: PathLike) -> StudyResult:
    """The result that `study` stored in this folder. Nothing is simulated or written."""
    return read_result(finished_document(Path(folder)))


def report_study(folder: PathLike, *, out: PathLike | None = None) -> Path:
    """Write a stored study's report and tables again, there or in `out`, without simulating.

    Returns the path of report.html.
    """
    from emtp_lite.report.folder import write_report

    source, target = Path(folder), Path(folder if out is None else out)
    finished_document(source)
    if (target / RESULTS).exists() and not target.samefile(source):
        raise InputError.at(str(target), "it holds another study", "Give another folder")
    with locked(target):
        write_report(target, open_study(source), *read_details(source / DETAILS))
    return target / PAGE


def _loaded(station: Station | PathLike) -> Station:
    """As it will be when it is read back, with 30.0 for a default of 30."""
    return Station.model_validate_json(as_station(station).model_dump_json())


def _tell_named(progress: Callable[[Progress], None], name: str, now: Progress) -> None:
    progress(dataclasses.replace(now, stage=f"{name}: {now.stage}"))


def _check_folder_names(names: list[str]) -> None:
    folded = [name.casefold() for name in names]
    for name in names:
        if not name.strip(". ") or re.search(r'[\\/:*?"<>|\x00-\x1f]', name):
            raise InputError.at(name, "it cannot be a folder's name", "Use letters and digits")
        if folded.count(name.casefold()) > 1:
            raise InputError.at(name, "another name differs only in letter case", "Change one")


@dataclasses.dataclass
class _Job:
    station: Station
    settings: Settings
    mtbf_years: float
    folder: Path | None
    progress: _Watcher
    result: StudyResult | None = None
    workspace: Workspace | None = None
    histories: "Mapping[str, ThermalHistory] | None" = None

    def claim(self, stack: ExitStack, overwrite: bool) -> None:
        """Take the folder's result if it has one, or else its lock."""
        check_mtbf(self.mtbf_years)
        if self.folder is None:
            return
        inputs = Inputs.of(self.station, self.settings, self.mtbf_years)
        # A finished folder may be read-only, so it is not locked.
        if not overwrite and (result := stored_result(self.folder, inputs)):
            self.result = result
            if not (self.folder / PAGE).exists():
                report_study(self.folder)
            return
        stack.enter_context(locked(self.folder))
        # Another run may have finished since the first look.
        self.result = None if overwrite else stored_result(self.folder, inputs)
        if self.result is not None:
            return
        if inputs.digests:
            # Now, so that a bad load file costs no simulations.
            from emtp_lite.studies.lifetime.history import thermal_histories

            self.histories = thermal_histories(self.station)
        self.workspace = Workspace(self.folder, inputs, overwrite)

    def simulate(self, runner: Runner) -> StudyResult:
        saving = self.workspace.saving(runner) if self.workspace else runner
        return run_studies([self.station], self.settings, saving, self.progress)[0]

    def finish(self, result: StudyResult, runner: Runner) -> None:
        self.result = result
        if self.workspace is None:
            return
        from emtp_lite.report.folder import write_report

        saving = self.workspace.saving(runner)
        details = study_details(result, mtbf_years=self.mtbf_years, runner=saving)
        ages = join_histories(result, self.histories or {})

        def write_others(folder: Path) -> None:
            write_details(folder / DETAILS, details, ages)
            # From what was stored, so that `report_study` will give the very same page.
            write_report(folder, result, *read_details(folder / DETAILS))

        self.workspace.finish(result, write_others)


def _run(
    jobs: list[_Job], overwrite: bool, scheduler: str | None, workers: int | None
) -> list[StudyResult]:
    with ExitStack() as stack:
        for job in jobs:
            job.claim(stack, overwrite)
        if pending := [job for job in jobs if job.result is None]:
            # The runner closes before the pool waits, which ends any thread that is still busy.
            pool = stack.enter_context(ThreadPoolExecutor(len(pending)))
            runner = stack.enter_context(open_runner(scheduler, workers))
            each = pool.map if scheduler and len(pending) > 1 else map
            results = each(lambda job: job.simulate(runner), pending)
            for job, result in zip(pending, results, strict=True):
                job.finish(result, runner)
    return [job.result for job in jobs if job.result]
