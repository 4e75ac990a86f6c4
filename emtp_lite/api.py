"""The public face of a study, which joins the stored study to its report."""

import dataclasses
import importlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from emtp_lite.io.text import PathLike
from emtp_lite.risk.cluster import open_runner
from emtp_lite.risk.results import StudyResult
from emtp_lite.risk.settings import Estimator, Settings
from emtp_lite.risk.strokes.tasks import Dispatcher, Progress, Watcher
from emtp_lite.risk.strokes.workers import begin_in_workers, process_runner
from emtp_lite.studies.coordination.arresters import simulate_duties
from emtp_lite.studies.coordination.cases import BACKFLASH_KA
from emtp_lite.studies.coordination.commands import Commands
from emtp_lite.studies.coordination.deterministic import DeterministicStudy, Options
from emtp_lite.studies.coordination.results import CoordinationResult
from emtp_lite.studies.details.assessment import Assessment, assess
from emtp_lite.studies.details.gather import DEFAULT_MTBF_YEARS, check_mtbf, margins_and_duties
from emtp_lite.studies.folders import (
    check_folder_names,
    coordinate_in,
    report_again,
    write_weighted,
)
from emtp_lite.studies.storage.contents import Contents
from emtp_lite.studies.storage.details import read_details
from emtp_lite.studies.storage.folder import finished_document
from emtp_lite.studies.storage.results import read_result
from emtp_lite.studies.stored import StudyJob, run_jobs
from emtp_lite.studies.uncertainty.results import Uncertainty, UncertaintySettings
from emtp_lite.studies.uncertainty.stored import run_in_folder
from emtp_lite.studies.uncertainty.study import UncertaintyStudy
from emtp_lite.studies.weighted import (
    WeightedStudy,
    subfolders,
    time_shares,
    weigh,
)
from emtp_lite.substation.configurations import changed_quietly, in_configuration
from emtp_lite.substation.description.schema import AS_WRITTEN
from emtp_lite.substation.station import Station, as_station, load_station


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
    progress: Watcher = None,
) -> StudyResult:
    """Find each transformer's risk of failure by lightning, with clean and polluted insulators.

    Parameters
    ----------
    station : Station, str or path
        A station, its file, or the name of a bundled one.
    seed : int
        Fixes every number of the result.
    precision : float
        The relative half-width of each 95 % interval. 0.05 means ±5 %.
    step_ns : float, optional
        The time step in ns. The default is 20, or 10 for a line with small towers.
    estimator : {"sobol", "paper", "plain"}
        Importance sampling, the whole service lives of Safaei and Niasati, or plain Monte Carlo
        sampling.
    max_simulations : int
        The number of simulations at which to give up on the precision.
    reliabilities : sequence of float
        The reliabilities in service, between 0 and 1, for which to give test voltages.
    window_factor : float
        Simulate every stroke this many times as long, as a check.
    mtbf_years : float
        The report gives the plant's margins at this mean time between failures, in years.
    out : str or path, optional
        A folder for the results and the report. With the same inputs, an unfinished study there is
        resumed and a finished one is returned. Other inputs are refused.
    overwrite : bool
        Replace the results that the folder holds, once the new ones are complete.
    scheduler : str, optional
        The address of a Dask scheduler. Without one, the work runs on this machine.
    workers : int, optional
        The number of threads on this machine. The default is one for each core.
    progress : callable, optional
        Called after each batch with its `stage`, the batches `done`, their `total` and the
        `precision` reached.

    Returns
    -------
    StudyResult
        The risks, with their 95 % intervals.

    References
    ----------
    Safaei and Niasati, Journal of Modeling in Engineering 22(76), 2024, doi
    10.22075/jme.2023.31377.2505.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> station = el.load_station("minimal", quick)
    >>> result = el.study(station, precision=0.3)
    >>> result.converged, result.risks[0].winding_kv
    (True, 230.0)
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
    job = StudyJob(_loaded(station), settings, mtbf_years, folder, progress, _write_report)
    return run_jobs([job], overwrite, scheduler, workers)[0]


def study_each(
    stations: Mapping[str, Station | PathLike],
    *,
    mtbf_years: float = DEFAULT_MTBF_YEARS,
    out: PathLike | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Watcher = None,
    **settings: Any,
) -> dict[str, StudyResult]:
    """Run `study` on several stations. A cluster runs them all at once.

    Parameters
    ----------
    stations : mapping
        Each station, file or bundled name, under a name for its result and its folder.
    mtbf_years : float
        The report gives the plant's margins at this mean time between failures, in years.
    out : str or path, optional
        A folder in which each study gets a folder of its own.
    overwrite : bool
        Replace the results that the folder holds, once the new ones are complete.
    scheduler : str, optional
        The address of a Dask scheduler. Without one, the work runs on this machine.
    workers : int, optional
        The number of threads on this machine. The default is one for each core.
    progress : callable, optional
        Called after each batch with its `stage`, the batches `done`, their `total` and the
        `precision` reached.
    **settings : dict
        The other options of `study`, such as `seed` and `precision`.

    Returns
    -------
    dict
        Each station's `StudyResult`, under its name.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> station = el.load_station("minimal", quick)
    >>> list(el.study_each({"as built": station}, precision=0.5))
    ['as built']
    """
    shared = Settings(**settings)
    if out is not None:
        check_folder_names(list(stations))
    jobs = [
        StudyJob(
            _loaded(station),
            shared,
            mtbf_years,
            None if out is None else Path(out, name),
            progress and partial(_tell_named, progress, name),
            _write_report,
        )
        for name, station in stations.items()
    ]
    return dict(zip(stations, run_jobs(jobs, overwrite, scheduler, workers), strict=True))


def study_configurations(
    station: Station | PathLike,
    *,
    mtbf_years: float = DEFAULT_MTBF_YEARS,
    out: PathLike | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Watcher = None,
    **settings: Any,
) -> WeightedStudy:
    """Run `study` on each configuration that has a `share` of the time, and weight the results.

    Parameters
    ----------
    station : Station, str or path
        A station, its file, or the name of a bundled one. As written, it has the rest of the time.
    mtbf_years : float
        Give the plant's margins at this mean time between failures, in years.
    out : str or path, optional
        A folder for the study of the station as written. The others go in its `configurations`
        folder. Other shares can then be tried without simulating again.
    overwrite : bool
        Replace the results that the folder holds, once the new ones are complete.
    scheduler : str, optional
        The address of a Dask scheduler. Without one, the work runs on this machine.
    workers : int, optional
        The number of threads on this machine. The default is one for each core.
    progress : callable, optional
        Called after each batch, as in `study`.
    **settings : dict
        The other options of `study`, such as `seed` and `precision`.

    Returns
    -------
    WeightedStudy
        The weighted `risks`, `transformer_risks` and `plant` margins, the `shares`, and each
        configuration's own study in `results`.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> outage = {"configurations.outage": {"open": ["Q1"], "share": 0.02}}
    >>> el.study_configurations(el.load_station("minimal", quick | outage), precision=0.5).shares
    {'as written': 0.98, 'outage': 0.02}
    """
    written, shared = _loaded(station), Settings(**settings)
    shares, jobs = time_shares(written), []
    for name, folder in subfolders([*shares]).items():
        own = in_configuration(written, name)
        if name != AS_WRITTEN:
            own = changed_quietly(own, {"name": f"{written.name}, {name}"})
        place = None if out is None else Path(out, folder)
        watcher = progress and partial(_tell_named, progress, name)
        jobs.append(StudyJob(_loaded(own), shared, mtbf_years, place, watcher, _write_report))
    results = dict(zip(shares, run_jobs(jobs, overwrite, scheduler, workers), strict=True))
    weighted = weigh(shares, results, mtbf_years)
    if out is not None:
        write_weighted(Path(out), weighted, _write_report)
    return weighted


def open_study(folder: PathLike) -> StudyResult:
    """Open a stored study. Nothing is simulated or written.

    Parameters
    ----------
    folder : str or path
        A folder that `study` has written.

    Returns
    -------
    StudyResult
        The result as it was stored.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> station = el.load_station("minimal", quick)
    >>> stored = el.study(station, precision=0.5, out="results")
    >>> el.open_study("results").risks == stored.risks
    True
    """
    return read_result(finished_document(Path(folder)))


def assess_study(
    study: StudyResult | PathLike,
    *,
    mtbf_years: float | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Watcher = None,
) -> Assessment:
    """Check every item of plant and every arrester of a study, and name those that fall short.

    Parameters
    ----------
    study : StudyResult, str or path
        A result, for which the arresters' duties are simulated now. Or a folder that `study` has
        written, for which nothing is simulated.
    mtbf_years : float, optional
        The required mean time between failures, in years. The default is that of the stored
        study, or else 400.
    scheduler : str, optional
        The address of a Dask scheduler. Without one, the work runs on this machine.
    workers : int, optional
        The number of threads on this machine. The default is one for each core.
    progress : callable, optional
        Called after each batch, as in `study`.

    Returns
    -------
    Assessment
        Its `verdict` is "met", "unsure" or "short". `shortfalls` and `undecided` name the items,
        `plant` and `arresters` have every figure, and `windings` has each risk beside the rate of
        exceeding the withstand.

    References
    ----------
    IEC 60071-2, for the safety factors. They are taken from a second-hand source.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> station = el.load_station("minimal", quick | {"plant.CVT1.bil_kv": 325})
    >>> found = el.assess_study(el.study(station, precision=0.5), mtbf_years=5000)
    >>> found.verdict, found.shortfalls[0].name
    ('short', 'CVT1')
    """
    if not isinstance(study, StudyResult):
        result = open_study(study)
        details, *_ = read_details(Path(study), result, mtbf_years)
        return assess(result, details.mtbf_years, details.plant, details.arresters)
    check_mtbf(years := DEFAULT_MTBF_YEARS if mtbf_years is None else mtbf_years)
    with open_runner(scheduler, workers) as runner:
        duties = simulate_duties(study.evidence, Dispatcher(runner, progress))
    return assess(study, years, *margins_and_duties(study, duties, years))


def report_study(
    folder: PathLike,
    *,
    out: PathLike | None = None,
    mtbf_years: float | None = None,
    client: str | None = None,
    project: str | None = None,
    revision: str | None = None,
    date: str | None = None,
) -> Path:
    """Write a stored study's report and tables again, without simulating.

    Parameters
    ----------
    folder : str or path
        A folder that `study`, `coordinate` or both have written.
    out : str or path, optional
        Write there, and leave the study's own folder untouched.
    mtbf_years : float, optional
        Give the margins and duties at this mean time between failures, in years. The default is
        that of the stored study.
    client, project, revision, date : str, optional
        The text of the title block. The folder keeps it for later reports. The default date is
        the day on which the study was stored.

    Returns
    -------
    pathlib.Path
        The path of report.html.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> station = el.load_station("minimal", quick)
    >>> _ = el.study(station, precision=0.5, out="results")
    >>> el.report_study("results", out="copy", mtbf_years=1000, client="Grid Ltd").as_posix()
    'copy/report.html'
    """
    texts = {"client": client, "project": project, "revision": revision, "date": date}
    title = {name: str(text) for name, text in texts.items() if text is not None}
    target = Path(folder if out is None else out)
    return report_again(Path(folder), target, mtbf_years, title, _write_report)


def coordinate(
    station: Station | PathLike,
    *,
    backflash_ka: float = BACKFLASH_KA,
    each_line_open: bool = False,
    remedies: bool = True,
    changes: Mapping[str, object] | None = None,
    step_ns: float | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Watcher = None,
) -> CoordinationResult:
    """Find the highest voltage at each item of plant, and compare it with the withstand.

    The cases are back-flashovers and shielding failures at the first three towers of each line, in
    every switching configuration, clean and polluted, at the worst point on wave.

    Parameters
    ----------
    station : Station, str or path
        A station, its file, or the name of a bundled one.
    backflash_ka : float
        The peak of the stroke to each tower's top, in kA. On a line with no shield wire, it is
        that of the stroke to each phase.
    each_line_open : bool
        Also study the station with each line's breaker open in turn.
    remedies : bool
        Simulate the usual cures for each shortfall.
    changes : mapping, optional
        New values under dotted keys, as for `load_station`. The cases' commands include them.
    step_ns : float, optional
        The time step of the peaks, in ns. The default is 4.
    out : str or path, optional
        A folder for the results and the report. An earlier deterministic study there is replaced.
        A `study` of the same station may share the folder, and the report then shows both.
    scheduler : str, optional
        The address of a Dask scheduler. Without one, the work runs on this machine.
    workers : int, optional
        The number of threads on this machine. The default is one for each core.
    progress : callable, optional
        Called after each batch with its `stage`, the batches `done` and their `total`.

    Returns
    -------
    CoordinationResult
        The `items`, the `arresters` and the `remedies`.

    References
    ----------
    IEC 60071-2, "Insulation co-ordination: application guidelines". Its safety factors are
    second-hand, and the choice of cases is recalled.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 3}
    >>> result = el.coordinate("minimal", changes=quick, remedies=False, step_ns=20)
    >>> result.items[0].name, result.items[0].verdict, result.items[0].case.tower
    ('T1', 'short', 1)
    """
    options = Options(
        backflash_ka=backflash_ka, each_line_open=each_line_open, remedies=remedies, step_ns=step_ns
    )
    if isinstance(station, Station):
        source, station = "STATION", station.changed(changes) if changes else station
    else:
        source, station = str(station), load_station(station, changes)
    station = _loaded(station)
    job = DeterministicStudy(station, options, Commands(source).changed(changes or {}))

    def run() -> CoordinationResult:
        with open_runner(scheduler, workers) as runner:
            return job.run(Dispatcher(runner, progress))

    return run() if out is None else coordinate_in(Path(out), station, run, _write_report)


def uncertainty(
    station: Station | PathLike,
    *,
    seed: int = Settings.seed,
    effort: float = UncertaintySettings.effort,
    step_ns: float | None = Settings.step_ns,
    mtbf_years: float = DEFAULT_MTBF_YEARS,
    out: PathLike | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Watcher = None,
) -> Uncertainty:
    """Find how far uncertain inputs move each risk, and which of them to measure first.

    The inputs are those of the station's `[uncertain]` table, or else default ones.

    Parameters
    ----------
    station : Station, str or path
        A station, its file, or the name of a bundled one.
    seed : int
        Fixes every number of the result.
    effort : float
        Simulate about this many times as much, for less noise from the strokes.
    step_ns : float, optional
        The time step in ns. The default is 20, or 10 for a line with small towers.
    mtbf_years : float
        The plant's margins are those at this mean time between failures, in years.
    out : str or path, optional
        A folder for the results and the report. It may also hold a `study` of the same station.
        With the same inputs, an unfinished run there is resumed and a finished one is returned.
    overwrite : bool
        Replace the uncertainty study that the folder holds.
    scheduler : str, optional
        The address of a Dask scheduler. Without one, the work runs on this machine.
    workers : int, optional
        The number of threads on this machine. The default is one for each core.
    progress : callable, optional
        Called after each batch, as in `study`.

    Returns
    -------
    Uncertainty
        `risks` has each risk's `p05`, `median`, `p95` and `mean`. `ranking` has each input's
        `share` of the variance, and `advice` says what measuring it would gain. `margins` and
        `pollution` have the probabilities of meeting a margin, and of pollution raising a risk.

    References
    ----------
    The shares are Sobol indices, from `scipy.stats.sobol_indices`.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> ranges = {"site.thunder_days": [20, 45], "transformers.T1.hv.bil_kv": [650, 1050]}
    >>> station = el.load_station("minimal", quick | {"uncertain": ranges})
    >>> el.uncertainty(station, effort=0.05).ranking[0].key
    'transformers.T1.hv.bil_kv'
    """
    settings = UncertaintySettings(seed=seed, effort=effort, step_ns=step_ns, mtbf_years=mtbf_years)
    job = UncertaintyStudy(_loaded(station), settings)
    if out is None:
        with open_runner(scheduler, workers) as runner:
            return job.run(runner, progress)
    return run_in_folder(
        job,
        Path(out),
        overwrite=overwrite,
        scheduler=scheduler,
        workers=workers,
        progress=progress,
        write_report=_write_report,
    )


def _write_report(folder: Path, contents: Contents) -> None:
    """A command's other processes draw some of the figures. Matplotlib is slow to import."""
    cores = begin_in_workers(_load_report)
    from emtp_lite.report.folder import write_report

    write_report(folder, contents, process_runner(cores) if cores > 1 else None)


def _load_report() -> None:
    importlib.import_module("emtp_lite.report.folder")


def _loaded(station: Station | PathLike) -> Station:
    """As it will be when it is read back, with 30.0 for a default of 30."""
    return Station.model_validate_json(as_station(station).model_dump_json())


def _tell_named(progress: Callable[[Progress], None], name: str, now: Progress) -> None:
    progress(dataclasses.replace(now, stage=f"{name}: {now.stage}"))
