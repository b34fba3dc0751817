"""What the scheduler asks of its workers, and the library's own, which are threads."""

from concurrent.futures import Future, ThreadPoolExecutor

from .job import Packed, run_parcel


class Stopped(Exception):
    """The chunk was ended on request."""


class WorkerDied(Exception):
    """The chunk was lost with its process."""


class Threads:
    """The library's workers. Kernels release the GIL, and a script needs no `__main__` guard.

    A chunk here cannot be stopped or measured. It ends with its time slice, if it has one.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._executor: ThreadPoolExecutor | None = None
        #: An order whose first chunk readies a new worker, where workers need that.
        self.warm_up: str | None = None

    def capacity(self) -> int:
        """How many chunks can run at once. Raises `InputError` if none ever will."""
        return self._count

    def submit(self, order: str, chunk: int, previous: Packed | None) -> Future[Packed]:
        self._executor = self._executor or ThreadPoolExecutor(self._count, "ecophase")
        return self._executor.submit(run_parcel, (order, chunk, previous))

    def seconds(self, future: Future[Packed]) -> float:
        """The processor time that a running chunk has had so far."""
        return 0.0

    def stop(self, future: Future[Packed]) -> None:
        """End a running chunk with `Stopped`."""

    def keep_spare(self) -> None:
        """Have one worker beyond the capacity, for a while."""


def has_died(error: BaseException) -> bool:
    """Whether a chunk was lost with its worker, here or on a cluster, and did not itself fail."""
    return type(error).__name__ in (WorkerDied.__name__, "KilledWorker")
