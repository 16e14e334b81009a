"""A large warehouse is published by bringing an earlier copy up to date, since most of its blocks never change.

The file that publishing replaces is kept as the spare. It is reused only if Linux confirms that it is not open.
"""

import os
import signal
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

# Below this a whole copy takes a moment, and is not worth a third file.
LEAST_BYTES = 200_000_000
# The size of DuckDB's blocks.
_CHUNK_BYTES = 256 * 1024
# Each thread compares this many at a time.
_STRIPE_CHUNKS = 256


def keep_as_spare(published: Path, spare: Path) -> None:
    """Call just before the published file is replaced. Until it is, its second name marks it as in use."""
    with suppress(OSError):
        if published.stat().st_size >= LEAST_BYTES and _are_readers_known(published):
            spare.hardlink_to(published)


def copy_by_way_of_spare(source: Path, spare: Path, target: Path) -> bool:
    """Whether the spare could serve. It is gone either way. Every byte is compared, so its state does not matter."""
    if not _is_unused(spare):
        spare.unlink(missing_ok=True)
        return False
    spare.replace(target)
    target.chmod(stat.S_IMODE(target.stat().st_mode) | stat.S_IWUSR)
    size = source.stat().st_size
    os.truncate(target, size)
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(partial(_update_stripe, source, target), range(0, size, _STRIPE_CHUNKS * _CHUNK_BYTES)))
    return True


def _update_stripe(source: Path, target: Path, start: int) -> None:
    with source.open("rb") as wanted, target.open("r+b") as held:
        wanted.seek(start)
        held.seek(start)
        for _ in range(_STRIPE_CHUNKS):
            chunk = wanted.read(_CHUNK_BYTES)
            if held.read(len(chunk)) != chunk:
                held.seek(-len(chunk), os.SEEK_CUR)
                held.write(chunk)


def _are_readers_known(path: Path) -> bool:
    """Only on a disk of this machine's own, which it does not serve by NFS."""
    return (
        sys.platform == "linux"
        and os.major(path.stat().st_dev) != 0
        and "nfsd" not in Path("/proc/filesystems").read_text(encoding="ascii")
    )


def _is_unused(spare: Path) -> bool:
    """A write lease is granted only on a file that is open nowhere else. A backup may also have linked to it."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with spare.open("rb") as file:
            # The usual signal for a broken lease would end this process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            return os.fstat(file.fileno()).st_nlink == 1 and _are_readers_known(spare)
    except OSError:
        return False
