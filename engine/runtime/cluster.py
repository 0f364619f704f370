"""Running work on a Dask cluster. Tasks are pure functions, so Dask can repeat those of a lost worker."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

from ... import __version__
from ..arrays import Array, Ints
from ..arrays.scratch import Gatherer, RemoteParts, Scratch
from ..errors import InputError, IsohypseError, option
from .optional import require

Item = TypeVar("Item")
Result = TypeVar("Result")

_SECONDS_TO_CONNECT = 10
# This many tasks are sent ahead for each thread of the cluster. Their results wait on the workers, so the
# client's memory is bounded.
_TASKS_A_THREAD = 3
_LEAST_TASKS = 8  # at least this many are sent ahead, so that workers that join later have work


class _Unreadable:
    """The result of a task whose worker could not read the input."""


class Kept(NamedTuple):
    """An array that a worker keeps for as long as this lasts. If the worker is lost, Dask makes it again."""

    cluster: Cluster
    future: Any  # Dask's future of a task's result, which is a pair that ends with the array
    again: Callable[[], tuple[Any, Array]]  # makes that pair on this computer

    def fetch(self) -> Array:
        return self.cluster.fetch(self)

    def result_here(self) -> Any:
        return self.again()[0]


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
        started = ((self._start(work, arguments), arguments) for arguments in tasks)
        for future, arguments in self._ahead(started):
            yield self._result(future, partial(work, *arguments))

    def starmap_keeping(
        self, work: Callable[..., tuple[Result, Array]], tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[tuple[Result, Kept]]:
        """Do as `starmap`, for work that returns a result and a large array, which its worker keeps."""

        def start(arguments: tuple[Any, ...]) -> tuple[Any, Kept]:
            pair = self._start(work, arguments)
            return self._submit(_first, pair), Kept(self, pair, partial(work, *arguments))

        for first, kept in self._ahead(map(start, tasks)):
            yield self._result(first, kept.result_here), kept

    def map_on_kept(
        self,
        work: Callable[[Item, Gatherer], Result],
        groups: Iterable[tuple[list[Item], Ints]],
        scratch: Scratch,
    ) -> Iterator[Result]:
        """Yield `work(item, store)` for the items of each group, which read the store at the given addresses.

        A group is one task, to which Dask brings the kept arrays. One that needs any others is done here.
        """

        def start(items: list[Item], addresses: Ints) -> tuple[Any, list[Item]]:
            if (kept := scratch.remote_with(addresses)) is None:
                return None, items
            pairs = (cast(Kept, own).future for own in kept.values())
            return self._submit(partial(_on_kept, items, list(kept)), self._sent(work), *pairs), items

        def here(items: list[Item]) -> list[Result]:
            return [work(item, scratch) for item in items]

        for future, items in self._ahead(itertools.starmap(start, groups)):
            yield from here(items) if future is None else self._result(future, partial(here, items))

    def close(self) -> None:
        """Disconnect, which makes the scheduler drop the job's remaining tasks."""
        self._client.close()

    def fetch(self, kept: Kept) -> Array:
        return self._result(kept.future, kept.again)[1]

    def _ahead(self, started: Iterable[Item]) -> Iterator[Item]:
        """Yield the items late, so that enough tasks have been started to keep all workers busy."""
        pending, ahead = deque[Item](), max(_LEAST_TASKS, _TASKS_A_THREAD * self.threads())
        for item in started:
            pending.append(item)
            if len(pending) >= ahead:
                yield pending.popleft()
        while pending:
            yield pending.popleft()

    def _start(self, work: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        return self._submit(partial(_call, arguments), self._sent(work))

    def _sent(self, work: Callable[..., Any]) -> Any:
        if work not in self._shared:
            self._shared[work] = self._submit(partial(_if_same_version, __version__, work))
        return self._shared[work]

    def _result(self, future: Any, here: Callable[[], Result]) -> Result:
        """A worker that has joined late may not reach the input. If that is really bad, it fails here too."""
        result: Result | _Unreadable = self._ask(future.result)
        if not isinstance(result, _Unreadable):
            return result
        result = here()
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


def _first(pair: tuple[Result, Array] | _Unreadable) -> Result | _Unreadable:
    return pair if isinstance(pair, _Unreadable) else pair[0]


def _on_kept(
    items: list[Item], keys: list[int], work: Callable[[Item, Gatherer], Result], *pairs: Any
) -> list[Result] | _Unreadable:
    if any(isinstance(pair, _Unreadable) for pair in pairs):
        return _Unreadable()
    store = RemoteParts({key: array for key, (_, array) in zip(keys, pairs)})
    return [work(item, store) for item in items]


def _succeeds(attempt: Callable[[], object]) -> bool:
    try:
        attempt()
    except IsohypseError:
        return False
    return True
