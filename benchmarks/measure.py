"""Time a whole process and take its peak memory."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

GSLIBPY = [sys.executable, "-m", "gslibpy"]


class Measurement(NamedTuple):
    seconds: float
    megabytes: float


def measure(command: list, folder: Path, repeats: int = 1) -> Measurement:
    """The fastest of some runs."""
    return min(_once(list(map(str, command)), folder) for _ in range(repeats))


def _once(command: list[str], folder: Path) -> Measurement:
    with open(folder / "log", "w") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
    if status:
        sys.exit(f"{' '.join(command)} failed:\n{(folder / 'log').read_text()[-1000:]}")
    return Measurement(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def settings(**values: object) -> list[str]:
    return [f"--set={name.replace('__', '.')}={value}" for name, value in values.items()]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*names: str) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))
