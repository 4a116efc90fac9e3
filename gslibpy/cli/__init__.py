"""The executables. `gslibpy.cli:sgsim` is the entry point of `sgsim`, and so on for each program."""

import os
import sys
from collections.abc import Callable

from gslibpy.programs import SUMMARIES


def main(arguments: list[str] | None = None) -> int:
    """The `gslibpy` command."""
    # Our threads are our own; those of the BLAS library would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from gslibpy.cli.launcher import launch

    return launch(sys.argv[1:] if arguments is None else arguments)


def __getattr__(name: str) -> Callable[[], int]:
    if name not in SUMMARIES:
        raise AttributeError(name)
    return lambda: main([name, *sys.argv[1:]])
