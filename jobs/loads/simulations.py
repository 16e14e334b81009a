"""Simulated datasets, stored through the same checks as a file."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...estimators.bias import simulation as panel_simulation
from ...estimators.reserve import simulated_triangles
from ...estimators.reserve.simulated_claims import simulate_book
from ...estimators.severity import simulation as claim_simulation
from ...warehouse.errors import LossbookError
from ...warehouse.loaders import claims, panel, series, transactions, triangle
from ...warehouse.storage.session import Session
from ..options.bias import read_span
from ..options.loads import (
    LoadOptions,
    LoadSeriesOptions,
    LoadTransactionsOptions,
    LoadTriangleOptions,
    LoadWithYearEndOptions,
)
from ..options.simulations import (
    SimulateClaimsOptions,
    SimulatePanelOptions,
    SimulateTransactionsOptions,
    SimulateTriangleOptions,
)
from ..outcome import Outcome
from ..refusals import refusals_as_errors
from .pipeline import load_simulated


def simulate_triangle(session: Session, options: SimulateTriangleOptions) -> Outcome:
    exposure = [(1 + options.exposure_growth) ** year for year in range(options.size)]
    random = np.random.default_rng(options.seed)
    with refusals_as_errors():
        squares = pd.concat(
            simulated_triangles.simulate_triangle(
                size=options.size,
                intercept=options.intercept,
                sigma=options.sigma,
                first_origin=options.first_origin,
                origin=options.origin_trend,
                development=options.development_trend,
                calendar=options.calendar_trend,
                exposure=exposure,
                seed=random,
            ).assign(draw=draw + 1)
            for draw in range(options.segments)
        )
    segment = ("draw",) if options.segments > 1 else ()
    cells = squares.rename(columns={"incremental": "paid"})[[*segment, "origin", "age_months", "paid", "exposure"]]
    frames = {options.name: cells[squares["known"].to_numpy()], f"{options.name}-truth": cells}
    loading = LoadTriangleOptions(segment=segment, basis="incremental")
    return load_simulated(session, "triangle", triangle.draft, frames, options, loading)


def simulate_panel(session: Session, options: SimulatePanelOptions) -> Outcome:
    first, last = read_span(options.years)
    truth = replace(options, beta=options.beta or tuple(panel_simulation.BETA[: last - first + 2]))
    with refusals_as_errors():
        cells = panel_simulation.simulate_panel(
            beta=truth.beta,
            news=truth.news,
            gamma=truth.gamma,
            delta=truth.delta,
            theta=truth.theta,
            constant=truth.constant,
            seed=truth.seed,
            years=(first, last),
            line_count=truth.segments,
        )
    loading = LoadWithYearEndOptions(segment=("line",))
    return load_simulated(session, "panel", panel.draft, {options.name: cells}, truth, loading)


def simulate_claims(session: Session, options: SimulateClaimsOptions) -> Outcome:
    with refusals_as_errors():
        frame = claim_simulation.simulate_claims(options.claims, options.sigma, options.seed)
    return load_simulated(session, "claims", claims.draft, {options.name: frame}, options, LoadOptions(), in_sql=True)


def simulate_transactions(session: Session, options: SimulateTransactionsOptions) -> Outcome:
    if not 0 < options.adequacy <= 10 or abs(options.inflation) > 0.3:
        raise LossbookError("Give an --adequacy above 0 and up to 10, and an --inflation between -30% and 30%.")
    name, last_year = options.name, options.first_origin + options.size - 1
    book = simulate_book(
        options.claims,
        options.segments,
        options.first_origin,
        options.size,
        options.inflation,
        options.adequacy,
        options.seed,
    )
    segment = ("book",) if options.segments > 1 else ()
    whole, volumes = (frame if segment else frame.drop(columns="book") for frame in (book.transactions, book.volumes))
    known = whole[whole["transaction_date"] <= f"{last_year}-12-31"]
    outcomes = []
    for frames, observed_to in (({name: known}, str(last_year)), ({f"{name}-truth": whole}, None)):
        loading = LoadTransactionsOptions(segment=segment, observed_to=observed_to)
        outcomes.append(
            load_simulated(session, "transactions", transactions.draft, frames, options, loading, in_sql=True)
        )
    premium = {f"{name}-premium": volumes}
    outcomes.append(
        load_simulated(session, "series", series.draft, premium, options, LoadSeriesOptions(segment=segment))
    )
    return Outcome("\n".join(outcome.text for outcome in outcomes))
