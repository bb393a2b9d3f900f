"""The memory limit of a Dask worker, which the system knows nothing of."""

import sys


def worker_room() -> int | None:
    """The bytes left before the nanny kills this Dask worker, or None if nothing would."""
    distributed = sys.modules.get("distributed")  # a worker has imported it
    if distributed is None:
        return None
    try:
        worker = distributed.get_worker()
        limit = worker.memory_manager.memory_limit
    except (ValueError, AttributeError):  # not in a task, or not a Dask that manages memory so
        return None
    share = sys.modules["dask"].config.get("distributed.worker.memory.terminate", None)
    if not (worker.nanny and limit and share):
        return None
    return max(int(share * limit) - int(worker.monitor.get_process_memory()), 1)
