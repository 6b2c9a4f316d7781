"""Run the points of a sweep or a spectrum, here or on workers, and lose none that finish."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, as_completed
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Generic, TypeVar

from .. import checks, doubts

Result = TypeVar("Result")
_received = asdict(checks.Limits())  # in a worker: the user's limits, as they last arrived


@dataclass
class Points(Generic[Result]):
    """The results and the errors so far, by the position of each point."""

    results: dict[int, Result] = field(default_factory=dict)
    failures: dict[int, BaseException] = field(default_factory=dict)

    def run(self, jobs: Mapping[int, Callable[[], Result]], executor: Executor | None) -> None:
        """Enter each job's outcome as soon as it is known, and give their warnings at the end."""
        if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
            raise TypeError(
                f"executor must be like ProcessPoolExecutor() or None, not {executor!r}."
            )
        calls = {i: partial(_attempt, job, checks.limits, i) for i, job in jobs.items()}
        messages, futures = {}, {}
        try:
            ready: Iterable[tuple[int, Callable]] = calls.items()
            if executor is not None:
                for i, call in calls.items():
                    futures[executor.submit(call)] = i
                ready = ((futures[future], future.result) for future in as_completed(futures))
            with checks.progress(len(jobs), "point") as bar:
                for i, outcome in ready:
                    try:
                        self.results[i], messages[i] = outcome()
                    except Exception as error:
                        self.failures[i] = error
                        self.results.pop(i, None)
                    bar.update()
        finally:  # after an interrupt nothing more starts, and the finished points still warn
            for future in futures:
                future.cancel()
            for i in sorted(messages):
                for message in messages[i]:
                    message.warn(str(message))

    def missing(self, count: int) -> dict[int, BaseException]:
        """Why each of the first `count` points that has no result has none."""
        lacking = (i for i in range(count) if i not in self.results)
        return checks.ReadOnly({i: self.failures.get(i, KeyboardInterrupt()) for i in lacking})


def _attempt(
    job: Callable[[], Result], limits: checks.Limits, position: int
) -> tuple[Result, list[doubts.AccuracyWarning]]:
    """A job's result and its warnings. `position` keeps Dask from merging equal jobs."""
    if limits is not checks.limits:  # a copy, so this is a worker
        for name, value in asdict(limits).items():
            if value != _received[name]:  # what the user left alone, a worker may set for itself
                setattr(checks.limits, name, value)
                _received[name] = value
    with doubts.held() as messages:
        return job(), messages
