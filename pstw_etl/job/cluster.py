"""Writing a run's parts on the workers of a Dask scheduler.

Everything that we give the cluster is a task, which the scheduler forgets when our connection ends, however it ends.
Tasks are nested functions over built-in types, so they travel by value and do no harm where this package is missing.
"""

from __future__ import annotations

import array
import logging
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from pstw_etl.errors import InputError, PstwError
from pstw_etl.job.cluster_worker import build
from pstw_etl.job.work import Work
from pstw_etl.store.parts import Part
from pstw_etl.system.extras import require

distributed = require("distributed", "cluster", "--scheduler")

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 30
_CLOSE_SECONDS = 2
_NO_WORKERS_SECONDS = 60
_SILENT_WORKER_SECONDS = 360  # by default, Dask itself gives a silent worker's tasks to others after 300


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        start = partial(distributed.Client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
        client = _within(_CONNECT_SECONDS, start)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({str(error) or 'no answer'}). "
            "Check --scheduler, or start `dask scheduler`."
        ) from None
    try:
        yield client
    finally:
        with suppress(Exception):  # the scheduler may be what failed
            _within(2 * _CLOSE_SECONDS, partial(client.close, timeout=_CLOSE_SECONDS))


def write_on_cluster(client: Any, work: Work, numbers: list[int], finished: Callable[[Part], None]) -> None:
    """Dask runs a lost worker's parts again elsewhere, which is safe: a part appears whole or not at all."""
    workers, ended = _Workers(client), queue.SimpleQueue[Any]()
    try:
        workers.wait_for_one()
        _check_builds(client)
        futures = _submit(client, work, numbers)
        for future in futures:
            future.add_done_callback(ended.put)
        for _ in futures:
            while (done := _next(ended)) is None:
                workers.wait_for_one()
            outcome = _within(_ANSWER_SECONDS, done.result)
            if not isinstance(outcome, Part):
                raise _other_build(*outcome)
            finished(outcome)
    except distributed.KilledWorker:
        raise PstwError(
            "Workers keep dying on the same part. Give them more memory or fewer threads, and run this again."
        ) from None
    except TimeoutError:
        raise PstwError(
            f"The Dask scheduler, or one of its workers, has not answered for {_ANSWER_SECONDS} seconds. "
            "Restart it, and run this again to resume."
        ) from None
    except (OSError, distributed.CancelledError):
        raise PstwError("Lost the Dask scheduler. Once it is back, run this again to resume.") from None


def _within(seconds: float, call: Callable[[], Answer]) -> Answer:
    """Dask's own timeouts do not cover a peer that keeps its connection open and says nothing."""
    outcome: Future[Answer] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(timeout=seconds)


def _next(ended: queue.SimpleQueue[Any]) -> Any:
    with suppress(queue.Empty):
        return ended.get(timeout=1)
    return None


def _submit(client: Any, work: Work, numbers: list[int]) -> list[Any]:
    """Submitting only queues a message. The work is one task's result, so that Dask sends it once to each worker."""
    ours, attempt = build(), uuid.uuid4().hex
    their_build = _build_finder()

    def write(parcel: array.array[int], number: int) -> Part | tuple[str, str]:
        from distributed import get_worker

        if (theirs := their_build()) != ours:  # it joined after the others were checked, and might misread the parcel
            return get_worker().address, theirs
        from pstw_etl.job.cluster_worker import write_from

        return write_from(parcel, number, get_worker().address)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # scattered data would die with the worker that has it
        parcel = client.submit(array.array, "B", pickle.dumps(work), key=f"pstw-work-{attempt}")
    keys = [(f"pstw-part-{attempt}", number) for number in numbers]
    return list(client.map(write, [parcel] * len(numbers), numbers, key=keys))


def _build_finder() -> Callable[[], str]:
    def own_build() -> str:
        try:
            from pstw_etl.job.cluster_worker import build
        except ImportError:
            return "missing or of another version"
        return build()

    return own_build


def _check_builds(client: Any) -> None:
    for address, theirs in _within(_ANSWER_SECONDS, partial(client.run, _build_finder(), on_error="ignore")).items():
        if theirs != build():
            raise _other_build(address, theirs)


def _other_build(address: str, theirs: str) -> PstwError:
    return PstwError(
        f"On the worker at {address} pstw-etl is {theirs}, but here it is {build()}. "
        "Install the same version on every worker and restart them."
    )


class _Workers:
    def __init__(self, client: Any) -> None:
        self._identify = partial(client.sync, client.scheduler.identity, n_workers=-1)
        self._heard: dict[str, tuple[float, float]] = {}  # a worker's last heartbeat, by the scheduler's clock and ours

    def wait_for_one(self) -> None:
        if self._any_running():
            return
        log.warning("The scheduler has no workers that are running. Waiting up to %d seconds.", _NO_WORKERS_SECONDS)
        deadline = time.monotonic() + _NO_WORKERS_SECONDS
        while not self._any_running():
            if time.monotonic() > deadline:
                raise PstwError(
                    "The scheduler has no workers, or all have paused for lack of memory. "
                    "Start some with `dask worker`, then run this again to resume."
                )
            time.sleep(0.2)

    def _any_running(self) -> bool:
        workers, now = _within(_ANSWER_SECONDS, self._identify)["workers"], time.monotonic()
        for address, worker in workers.items():
            heartbeat, heard = self._heard.get(address, (None, now))
            if heartbeat != worker["last_seen"]:
                self._heard[address] = worker["last_seen"], now
            elif now - heard > _SILENT_WORKER_SECONDS:
                raise PstwError(
                    f"The worker at {address} has been silent for {_SILENT_WORKER_SECONDS} seconds. "
                    "Restart it, and run this again to resume."
                )
        return any(worker["status"] == "running" for worker in workers.values())
