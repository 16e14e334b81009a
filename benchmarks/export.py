"""Time exports of a reserve study of Schedule P's 779 triangles: python benchmarks/export.py [DATABASE_URL]"""

import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

SCHEDULE_P = Path(__file__).parents[1] / "jobs/demo/data/schedule_p_1997.csv.gz"


def lossbook(project: str, *words: str) -> tuple[float, float]:
    """Wall and CPU seconds of one command, start-up included."""
    command = [str(Path(sys.executable).with_name("lossbook")), "-C", project, *words]
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - started, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    destinations = [["--format", name] for name in ("csv", "parquet", "xlsx")] + [["--to", url] for url in sys.argv[1:]]
    with TemporaryDirectory() as project:
        lossbook(project, "init")
        lossbook(project, "load", "triangle", str(SCHEDULE_P), "--name", "schedule-p")
        lossbook(project, "reserve", "schedule-p", "--model", "two-trend", "--no-report")
        for destination in destinations:
            wall, cpu = lossbook(project, "export", *destination)
            print(f"{' '.join(destination)}: {wall:.1f} s, {cpu:.1f} s of CPU")
        rows = sum(len(path.read_bytes().splitlines()) - 1 for path in Path(project).glob("exports/*/*.csv"))
        print(f"{rows:,} rows")


if __name__ == "__main__":
    main()
