"""The lossbook program: what is right for a process of our own, but not for a caller's."""

import atexit
import gc
import os

# Importing pandas makes a few hundred thousand lasting objects, and the default would search them again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def start() -> None:
    tune_process()
    from .cli import main

    main()


def tune_process() -> None:
    """Call it before NumPy is imported."""
    # Our matrices are small, so further threads would only spin.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Files are closed by then, and the system frees memory faster than a last collection would.
    atexit.register(gc.freeze)
