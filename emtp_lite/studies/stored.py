"""Running studies, and resuming or opening those that a folder holds."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from emtp_lite.core.tables import Row
from emtp_lite.risk.cluster import open_runner
from emtp_lite.risk.results import StudyResult
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.strokes.tasks import Dispatcher, Runner, Watcher, forget_runners
from emtp_lite.risk.strokes.workers import begin_in_workers
from emtp_lite.risk.study import run_studies
from emtp_lite.studies.coordination.arresters import simulate_duties
from emtp_lite.studies.details.gather import check_mtbf, study_details
from emtp_lite.studies.folders import ReportWriter
from emtp_lite.studies.lifetime.estimate import join_histories
from emtp_lite.studies.storage.contents import with_study
from emtp_lite.studies.storage.coordination import read_coordination
from emtp_lite.studies.storage.details import write_details
from emtp_lite.studies.storage.folder import PAGE, Workspace, locked, stored_result
from emtp_lite.studies.storage.inputs import Inputs
from emtp_lite.studies.storage.sharing import check_same_station
from emtp_lite.substation.station import Station

if TYPE_CHECKING:
    from emtp_lite.studies.lifetime.history import ThermalHistory


@dataclass
class StudyJob:
    """One station's study, with or without a folder."""

    station: Station
    settings: Settings
    mtbf_years: float
    folder: Path | None
    progress: Watcher
    write_report: ReportWriter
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
                with locked(self.folder):
                    self.write_report(self.folder, with_study(self.folder, result, self.folder))
            return
        if not overwrite and (other := read_coordination(self.folder)):
            check_same_station(self.folder, other.station, self.station, "deterministic")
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
        if self.workspace is None or (own := self.folder) is None:
            return
        saving = self.workspace.saving(runner)
        duties = simulate_duties(result.evidence, Dispatcher(saving, self.progress))
        details = study_details(result, mtbf_years=self.mtbf_years, runner=saving, duties=duties)
        # The figures take the memory of the circuits, which are no longer needed.
        forget_runners()
        begin_in_workers(forget_runners)
        ages = join_histories(result, self.histories or {})

        def write_others(folder: Path) -> Row:
            write_details(folder, details, duties, ages)
            # From what was stored, so that `report_study` will give the very same page.
            self.write_report(folder, contents := with_study(own, result, folder))
            return contents.assessment.headline() if contents.assessment else {}

        self.workspace.finish(result, write_others)


def run_jobs(
    jobs: list[StudyJob], overwrite: bool, scheduler: str | None, workers: int | None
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
