"""Draws the molecular dynamics: each batch size against the sum of every mode."""

import averages
import numpy as np
from averages import EDGES, mean_and_error, percent_above
from drawing import Page, markdown
from dynamics import BATCHES, SLITS, STRIDE, TIMESTEP, WEAK_SLIT, Array, Campaign, Slit, Trajectory
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Runs = dict[str, Trajectory]
"""The trajectories of one slit, by batch."""

CENTRES = (EDGES[1:] + EDGES[:-1]) / 2
FRAME_TIME = STRIDE * TIMESTEP


def colour(batch: str) -> str:
    return "black" if batch == "all" else f"C{BATCHES.index(batch) - 1}"


def draw_densities(panel: Axes, slit: Slit, runs: Runs) -> None:
    for batch, run in runs.items():
        # The batches are set side by side, so that each error bar shows.
        shift, style = (0.0, "-") if batch == "all" else (0.15 * (BATCHES.index(batch) - 2.5), ".")
        panel.errorbar(
            CENTRES + shift,
            *mean_and_error(averages.cation_density(run, slit)),
            fmt=style,
            color=colour(batch),
            linewidth=1,
            markersize=4,
            label=f"batch {batch}",
        )
    if slit == WEAK_SLIT:
        theory = averages.poisson_boltzmann(slit)
        panel.plot(CENTRES, theory, "o", color="C3", fillstyle="none", label="Poisson-Boltzmann")
    panel.set(title=slit.name, xlabel="z", ylabel="cation density")
    if slit.upper:
        panel.set_yscale("log", nonpositive="mask")
        panel.set_ylim(bottom=max(panel.get_ylim()[0], 1e-6))
    panel.legend(fontsize="small")


def draw_displacements(panel: Axes, runs: Runs) -> None:
    frames = runs["all"].positions.shape[1]
    lags = np.unique(np.geomspace(1, frames - 1, 12).round().astype(int))
    for batch, run in runs.items():
        curves = np.stack([averages.squared_displacement(run, lag) for lag in lags], axis=2)
        means, errors = mean_and_error(curves)
        for mean, error in zip(means, errors, strict=True):
            style = "-" if batch == "all" else "."
            panel.errorbar(FRAME_TIME * lags, mean, error, fmt=style, color=colour(batch), lw=1)
    for name, value in zip(("xy", "z"), means[:, -1], strict=True):
        panel.text(FRAME_TIME * lags[-1], 0.4 * value, name, horizontalalignment="center")
    panel.set(xlabel="time", ylabel="mean-square displacement", xscale="log", yscale="log")


def draw_energies(panel: Axes, runs: Runs) -> None:
    panel.axhline(0.0, color="black", linewidth=1)
    for batch in list(runs)[1:]:
        excess = percent_above(averages.energy(runs[batch]), averages.energy(runs["all"]))
        panel.errorbar(int(batch), *mean_and_error(excess), fmt="o", color=colour(batch))
    panel.set(xlabel="batch size P", ylabel="mean energy above batch all (%)", xlim=(0, 130))
    panel.set_xticks([int(batch) for batch in BATCHES[1:]])


def cells(replicas: Array, form: str, unit: str = "") -> list[str]:
    pairs = zip(*map(np.ravel, mean_and_error(replicas)), strict=True)
    return [f"{mean:{form}} ± {error:{form.lstrip('+')}}{unit}" for mean, error in pairs]


def profile_cell(density: Array, reference: Array) -> str:
    differences = density - reference
    share = np.linalg.norm(differences.mean(axis=0)) / np.linalg.norm(reference.mean(axis=0))
    return f"{share:.1%} ({averages.rms_score(differences):.1f})"


def table_rows(slit: Slit, runs: Runs, lag: int) -> list[list[str]]:
    energy = averages.energy(runs["all"])
    motion = averages.squared_displacement(runs["all"], lag)
    density = averages.cation_density(runs["all"], slit)
    rows = [[slit.name, "all", *cells(energy, ".3f"), *cells(motion, ".1f"), ""]]
    for batch in slit.batches[1:]:
        run = runs[batch]
        row = ["", batch, *cells(percent_above(averages.energy(run), energy), "+.1f", "%")]
        row += cells(percent_above(averages.squared_displacement(run, lag), motion), "+.1f", "%")
        rows.append([*row, profile_cell(averages.cation_density(run, slit), density)])
    if slit == WEAK_SLIT:
        theory = profile_cell(averages.poisson_boltzmann(slit), density)
        rows.append(["", "Poisson-Boltzmann", "", "", "", theory])
    return rows


def dynamics(campaign: Campaign) -> Page:
    figure = Figure(figsize=(12, 11), layout="constrained")
    lag = campaign.steps // STRIDE // 2
    rows = []
    for slit, panels in zip(SLITS, figure.subplots(len(SLITS), 3), strict=True):
        runs = {batch: campaign.load(slit, batch) for batch in slit.batches}
        draw_densities(panels[0], slit, runs)
        draw_displacements(panels[1], runs)
        draw_energies(panels[2], runs)
        rows += table_rows(slit, runs, lag)
    displacements = [f"MSD in {axes}, t = {FRAME_TIME * lag:g}" for axes in ("xy", "z")]
    header = ["System", "Batch", "Energy per ion", *displacements, "Profile"]
    return Page(figure, markdown(header, rows))
