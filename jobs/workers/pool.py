"""Starting the workers that --workers or --scheduler asks for."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from .parallel import Pool, using_pool

# Starting workers and sending them data costs about this much, so shorter work stays in this process.
START_DELAY_SECONDS = 1.5


@contextmanager
def worker_pool(count: int | None, scheduler: str | None) -> Iterator[None]:
    """Within the block, `parallel_map` uses the scheduler's cluster, or else so many local processes."""
    if scheduler:
        from .cluster import Cluster

        pool = Pool(Cluster(scheduler), start_delay=0)
    elif count and count > 1:
        from .processes import LocalWorkers

        pool = Pool(LocalWorkers(count), START_DELAY_SECONDS)
    else:
        yield
        return
    with closing(pool.workers), using_pool(pool):
        yield
