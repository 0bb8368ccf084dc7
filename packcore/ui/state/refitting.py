"""The job that gives a run's links their stability. Where it takes seconds, it starts unasked."""

from dataclasses import replace

from packcore.monitor import Monitor
from packcore.search.resampling import USUAL_RESAMPLES, Resampling, with_stability
from packcore.ui.state.jobs import Job
from packcore.ui.state.launching import start_job
from packcore.ui.state.open_file import OpenFile, job_key
from packcore.ui.state.run import Run
from packcore.ui.state.store import number_setting
from packcore.ui.state.workspace import Workspace

UNASKED_SECONDS = number_setting("PACKCORE_REFIT_SECONDS", 30, "seconds")


def _key(run: Run) -> str:
    return job_key("refit", str(run.number))


def job_of(file: OpenFile, run: Run) -> Job | None:
    """The run's refits, while they go on."""
    return file.jobs[_key(run)] if file.is_busy(_key(run)) else None


def expected_seconds(run: Run) -> float | None:
    seconds = run.model.search.seconds
    return None if seconds is None else USUAL_RESAMPLES * seconds


def obstacle(file: OpenFile, run: Run) -> str:
    """Why the run cannot be refitted, if it cannot."""
    if run.model.data is None:
        return "Refits take the model's data, which Data can add."
    is_given = run.model.search.settings.get("candidates") == "given"
    if is_given and not (file.candidates and file.candidates.name == run.candidates_file):
        return "Refits take the candidates that this run was given, and those are no longer open."
    return ""


def is_due(file: OpenFile, run: Run) -> bool:
    """Whether the refits are quick, and have not been tried yet."""
    seconds = expected_seconds(run)
    is_quick = seconds is not None and seconds < UNASKED_SECONDS and not run.model.search.stopped_early
    return is_quick and not (run.model.stability or _key(run) in file.jobs or obstacle(file, run))


def refit_if_due(workspace: Workspace, file: OpenFile, run: Run) -> None:
    if is_due(file, run):
        refit(workspace, file, run, is_unasked=True)


def refit(workspace: Workspace, file: OpenFile, run: Run, is_unasked: bool = False) -> None:
    present = file.run(run.number)
    if present is None or present.model.stability:
        return
    if reason := obstacle(file, present):
        workspace.tell(reason, file)
        return
    resampling = Resampling(candidates=file.candidates.itemsets if file.candidates else None)

    def work(monitor: Monitor) -> None:
        model = with_stability(present.model, resampling, monitor)
        with workspace.changing:
            file.renew_run(replace(present, model=model))

    start_job(
        workspace, file, _key(run), f"Testing the links of run {run.number}", work, is_unasked=is_unasked
    )


def give_way(file: OpenFile) -> None:
    """End the unasked refits, since a search needs the cores. A look at their run starts them again."""
    for key, job in list(file.jobs.items()):
        if job.is_unasked and file.is_busy(key):
            job.monitor.cancel()
            del file.jobs[key]
