"""Time and memory of whole reserve commands with the smooth model.

python benchmarks/smooth_speed.py
"""

import math
import random
import shutil
import tempfile
from pathlib import Path

from measure import SCHEDULE_P, lossbook

COMMANDS = {
    "779 triangles": "schedule-p",
    "779 triangles, pooled": "schedule-p --pool-by line",
    "779 triangles, pooled, with incurred": "schedule-p --pool-by line --with-incurred",
    "A simulated 120 by 120 triangle": "monthly",
}


def write_monthly(path: Path, size: int = 120) -> None:
    draws, lines = random.Random(0), ["origin,age_months,paid"]
    for origin in range(size):
        for age in range(1, size - origin + 1):
            paid = draws.gammavariate(5, 100 * math.sqrt(age) * math.exp(0.003 * origin - 0.05 * age))
            lines.append(f"{2001 + origin // 12}-{origin % 12 + 1:02},{age},{paid:.2f}")
    path.write_text("\n".join(lines), encoding="utf-8")


def main(folder: Path) -> None:
    loaded, monthly = folder / "loaded", folder / "monthly.csv"
    loaded.mkdir()
    write_monthly(monthly)
    lossbook(loaded, "init")
    lossbook(loaded, "load", "triangle", SCHEDULE_P, "--name", "schedule-p")
    lossbook(loaded, "load", "triangle", monthly, "--name", "monthly", "--basis", "incremental")
    for place, (title, words) in enumerate(COMMANDS.items()):
        project = shutil.copytree(loaded, folder / str(place))
        print(f"{title:38}{lossbook(project, 'reserve', *words.split(), '--model', 'smooth', '--no-report')}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
