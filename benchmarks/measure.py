"""The cost of one whole command in a process of its own. Needs a system with wait4, such as Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
SCHEDULE_P = ROOT / "jobs" / "demo" / "data" / "schedule_p_1997.csv.gz"
LOSSBOOK = Path(sys.executable).with_name("lossbook")
# The peak is counted in bytes on macOS and in kilobytes elsewhere.
_PEAK_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


@dataclass(frozen=True)
class Cost:
    """Seconds, with the CPU time of child processes included, and the largest process's peak in MB."""

    cpu: float
    wall: float
    memory: float
    output: str = ""

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.cpu + other.cpu, self.wall + other.wall, max(self.memory, other.memory), other.output)

    def __str__(self) -> str:
        return f"{self.cpu:6.2f} CPU s {self.wall:6.2f} s {self.memory:5.0f} MB"


def measure(*command: object) -> Cost:
    """A child starts out with its parent's peak, so keep the calling process small."""
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=messages)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        output.seek(0)
        messages.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{messages.read()}")
        return Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / _PEAK_PER_MB, output.read())


def lossbook(project: object, *words: object) -> Cost:
    return measure(LOSSBOOK, "-C", project, *words)
