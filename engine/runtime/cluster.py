"""Running work on a Dask cluster. Tasks are pure functions, so Dask can repeat those of a lost worker."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

from ... import __version__
from ..errors import InputError, IsohypseError, option
from .optional import require

Result = TypeVar("Result")

_SECONDS_TO_CONNECT = 10
# This many tasks are sent ahead for each thread of the cluster. Their results wait on the workers, so the
# client's memory is bounded.
_TASKS_A_THREAD = 3
_LEAST_TASKS = 8  # at least this many are sent ahead, so that workers that join later have work


class _Unreadable:
    """The result of a task whose worker could not read the input."""


class Cluster:
    """A connection to a Dask scheduler.

    `wait_for` makes a blocking call in such a way that the job can be cancelled meanwhile.
    """

    def __init__(
        self, address: str, wait_for: Callable[[Callable[[], Any]], Any], warn: Callable[[str], None]
    ) -> None:
        distributed = require("distributed", option("scheduler"))
        self._address, self._wait_for, self._warn = address, wait_for, warn
        self._shared: dict[object, Any] = {}
        try:
            self._client = wait_for(
                partial(distributed.Client, address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check the address, such as "
                f"tcp://HOST:8786, or leave out {option('scheduler')}."
            ) from None

    def threads(self) -> int:
        return sum(self._ask(self._client.nthreads).values())

    def can_all(self, attempt: Callable[[], object]) -> bool:
        """Return whether every worker that stays alive can make this call without an IsohypseError."""
        answers = self._ask(partial(self._client.run, partial(_succeeds, attempt), on_error="ignore"))
        return all(answers.values())

    def starmap(self, work: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """Yield `work(*arguments)` for each task, in order. `work` itself is sent only once."""
        if work not in self._shared:
            self._shared[work] = self._submit(partial(_if_same_version, __version__, work))
        pending: deque[tuple[Any, tuple[Any, ...]]] = deque()
        ahead = max(_LEAST_TASKS, _TASKS_A_THREAD * self.threads())
        for arguments in tasks:
            pending.append((self._submit(partial(_call, arguments), self._shared[work]), arguments))
            if len(pending) >= ahead:
                yield self._result(work, *pending.popleft())
        while pending:
            yield self._result(work, *pending.popleft())

    def close(self) -> None:
        """Disconnect, which makes the scheduler drop the job's remaining tasks."""
        self._client.close()

    def _result(self, work: Callable[..., Result], future: Any, arguments: tuple[Any, ...]) -> Result:
        """A worker that has joined late may not reach the input. If that is really bad, it fails here too."""
        result: Result | _Unreadable = self._ask(future.result)
        if not isinstance(result, _Unreadable):
            return result
        result = work(*arguments)
        self._warn("A worker cannot read the input, so its share is done on this computer, which is slower.")
        return result

    def _submit(self, task: Callable[..., Any], *futures: Any) -> Any:
        """Submit a task. Its data must be bound into it, as Dask would search tuples for tasks of its own."""
        return self._ask(partial(self._client.submit, task, *futures, pure=False))

    def _ask(self, call: Callable[[], Any]) -> Any:
        """Make a cancellable call to the cluster, and turn any failure into an IsohypseError."""

        def explained() -> Any:
            try:
                return call()
            except IsohypseError:
                raise
            except (Exception, CancelledError) as error:
                cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
                raise IsohypseError(
                    f"The cluster at {self._address} failed: {cause}. Its scheduler and workers must be "
                    f"running, and have Isohypse {__version__} and the same versions of Python and Dask."
                ) from error

        return self._wait_for(explained)


def _if_same_version(version: str, work: Callable[..., Result]) -> Callable[..., Result]:
    if version != __version__:
        raise InputError(
            f"A worker has Isohypse {__version__}, and this computer {version}. Install one on all."
        )
    return work


def _call(arguments: tuple[Any, ...], work: Callable[..., Result]) -> Result | _Unreadable:
    try:
        return work(*arguments)
    except InputError:
        return _Unreadable()
    except IsohypseError as error:
        bare = type(error)(*error.args)  # without its causes: GDAL's errors may not survive pickling
    raise bare


def _succeeds(attempt: Callable[[], object]) -> bool:
    try:
        attempt()
    except IsohypseError:
        return False
    return True
