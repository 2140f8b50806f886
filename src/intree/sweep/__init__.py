"""Many solves into one table: inputs by option values by seeds."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from intree.errors import InputError, for_caller
from intree.files import PathLike, check_output
from intree.sweep.cases import Case, list_cases
from intree.sweep.cluster import run_on_cluster
from intree.sweep.local import run_locally
from intree.sweep.table import Table

__all__ = ["Tally", "sweep"]


class Tally(NamedTuple):
    """A sweep's `cases`; those with a row (`done`), with one from before, and with an error."""

    cases: int
    done: int
    resumed: int
    failed: int


def sweep(
    inputs: Sequence[PathLike],
    path: PathLike,
    *,
    options: Mapping[str, Any] | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    seeds: Iterable[int] = (0,),
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Callable[[Tally], None] | None = None,
) -> Tally:
    """Solve every combination, and add each result to the CSV file at `path` as it arrives.

    Cases that already have a row there are skipped. A case that fails gets a row with its error.

    Args:
        options: Keywords of `intree.read` and `intree.solve` for every case. Also `field`,
            `nodes` and `side`, which draw a field per seed in place of `inputs`; `compare`, which
            adds each standard protocol's rounds; and `protocol`, a list of files with your own.
        vary: The values to try for each further keyword; None leaves it unset.
        jobs: Local processes; by default one per core.
        scheduler: The address of a running Dask scheduler, to use in place of local processes.
        retry_failed: Run again the cases whose row holds an error.
        progress: Called at the start and after each case.

    >>> from pathlib import Path
    >>> _ = Path("nodes.csv").write_text("id,x,y\\nhub,0,0\\na,30,0\\n")
    >>> sweep(["nodes.csv"], "out.csv", options={"sink": "hub"}, vary={"range": [20, 40]}, jobs=1)
    Tally(cases=2, done=2, resumed=0, failed=1)
    """
    cases = list_cases(inputs, options or {}, vary or {}, list(seeds))
    return run_cases(cases, path, jobs, scheduler, retry_failed, progress)


def run_cases(
    cases: Sequence[Case],
    path: PathLike,
    jobs: int | None,
    scheduler: str | None,
    retry_failed: bool,
    progress: Callable[[Tally], None] | None,
) -> Tally:
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs counts local processes, so it does not go with --scheduler")
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}")
    check_output(path, {upload.path for case in cases for upload in case.uploads})
    table = Table(path, cases)
    failed = table.failed()
    waiting = [
        case for case in cases if case.key not in failed or (retry_failed and failed[case.key])
    ]
    resumed = len(cases) - len(waiting)
    tally = Tally(len(cases), resumed, resumed, 0 if retry_failed else sum(failed.values()))
    if scheduler is None:
        results = run_locally(waiting, jobs or _cores())
    else:
        results = run_on_cluster(waiting, scheduler)
    with closing(results):
        if progress:
            progress(tally)
        for case, result in results:
            remarks = {key: for_caller(result[key]) for key in result.keys() & {"warning", "error"}}
            table.add(case, result | remarks)
            tally = tally._replace(done=tally.done + 1, failed=tally.failed + ("error" in result))
            if progress:
                progress(tally)
    table.tidy()
    return tally


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
