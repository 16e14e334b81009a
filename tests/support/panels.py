"""Reserve panels for the estimators, prepared by the warehouse's views."""

import pandas as pd

from lossbook.estimators.bias.simulation import simulate_panel
from lossbook.jobs.options.bias import BiasOptions
from lossbook.jobs.studies.bias.frames import panels_from_frame


def panel_of(frame, lines="line", **options):
    panels, _ = panels_from_frame(frame, BiasOptions(lines=(lines,), **options))
    return panels["all"].panel


def sources_of(frames):
    """One pass through the views is much quicker than one for each frame."""
    books = [frame.assign(book=number) for number, frame in enumerate(frames)]
    panels, _ = panels_from_frame(pd.concat(books), BiasOptions(lines=("line",), by=("book",)))
    return [panels[str(number)] for number in range(len(books))]


def panels_of(frames):
    return [source.panel for source in sources_of(frames)]


def named_panels(frames):
    return dict(zip(frames, panels_of(frames.values()), strict=True))


def simulated_many(count, **process):
    return panels_of(simulate_panel(seed=seed, **process) for seed in range(count))
