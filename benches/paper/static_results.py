"""Runs the Rust experiments, and draws their errors and times."""

import csv
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from drawing import Page, markdown, scientific
from dynamics import ROOT, Array
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Curves = dict[str, Array]
"""For each series, the columns of its table."""

SETTINGS = ("s = 3, M = 4", "s = 4, M = 8", "s = 5, M = 16")
SIZES = ("M = 4", "M = 8", "M = 16")
PAPER_EXPONENTS = {"Ewald2D": "2", "SOEwald2D": "1.4", "RBSE2D": "1"}
BENCHMARK = 10_000
SMALLEST_FITTED = 1000


@dataclass(frozen=True)
class Experiments:
    directory: Path
    quick: bool

    def curves(self, name: str) -> Curves:
        """Runs the experiment unless its table is there already."""
        path = self.directory / f"{name}.csv"
        if not path.exists():
            print(f"  measuring: {name}", flush=True)
            command = ["cargo", "bench", "--locked", "--bench", "paper", "--", name]
            command += ["--quick"] if self.quick else []
            path.write_text(subprocess.check_output(command, cwd=ROOT, text=True))
        rows: dict[str, list[list[str]]] = {}
        for series, *values in csv.reader(path.read_text().splitlines()[1:]):
            rows.setdefault(series.replace(";", ","), []).append(values)
        return {series: np.array(values, dtype=float).T for series, values in rows.items()}


def draw(panel: Axes, curves: Curves, style: str, **labels: str) -> None:
    for series, (x, y, *_) in curves.items():
        reference = series.startswith("Ewald2D")
        panel.semilogy(x, y, "k+" if reference else style, markersize=8 if reference else 4)
        panel.lines[-1].set_label(series)
    panel.set(**labels)
    panel.legend(fontsize="small")


def with_walls(forces: Curves, walls: str) -> Curves:
    return {setting: forces[f"{walls} walls: {setting}"] for setting in SETTINGS}


def accuracy(experiments: Experiments) -> Page:
    soe, truncation, size, height, forces = map(
        experiments.curves, ("soe", "truncation", "size", "height", "force")
    )
    figure = Figure(figsize=(12, 7), layout="constrained")
    a, b, c, d, e, f = figure.subplots(2, 3).flat
    draw(a, soe, "-", title="(a) Sum of exponentials", xlabel="x", ylabel="error of exp(-x²)")
    a.set(xlim=(0, 10), ylim=(1e-17, 1e-2))
    draw(b, truncation, "o-", title="(b) Truncation", xlabel="s", ylabel="energy error")
    s = np.linspace(1, 5.6, 50)
    b.plot(s, np.exp(-(s**2)) / s**2, ":", color="gray", label="exp(-s²) / s²")
    b.legend(fontsize="small")
    ylabel = "energy error: relative (solid),\nper ion (dashed)"
    draw(c, size, "o-", title="(c) Size", xlabel="ions", ylabel=ylabel)
    for index, (ions, _, per_ion) in enumerate(size.values()):
        c.plot(ions, per_ion, "--", color=f"C{index}")
    draw(d, height, "o-", title="(d) Height", xlabel="height", ylabel="energy error")
    for panel in (c, d):
        panel.set(xscale="log", ylim=(1e-15, 1e2))
    heights, errors = height["Ewald2D as printed, s = 5"]
    for overflow in heights[np.isnan(errors)]:
        d.text(overflow, 1e-13, "NaN", horizontalalignment="center", fontsize="small")
    for panel, letter, walls in ((e, "e", "neutral"), (f, "f", "charged")):
        title = f"({letter}) Forces, {walls} walls"
        draw(panel, with_walls(forces, walls), "o", title=title, xlabel="z", ylabel="force error")
        panel.set(ylim=(1e-16, 1e-1))

    def largest(curves: Curves, names: tuple[str, ...]) -> list[str]:
        return [scientific(curves[name][1].max()) for name in names]

    def extent(curves: Curves, column: int = 1) -> list[str]:
        errors = [curves[setting][column] for setting in SETTINGS]
        return [f"{scientific(error.min())} to {scientific(error.max())}" for error in errors]

    rows = [
        ["(a) largest error of the Gaussian", *largest(soe, SIZES)],
        ["(b) energy error at large s", *(scientific(truncation[m][1, -1]) for m in SIZES)],
        ["(c) relative energy error, over all sizes", *extent(size)],
        ["(c) energy error per ion, over all sizes", *extent(size, 2)],
        ["(d) energy error, over all heights", *extent(height)],
        ["(e) largest force error", *largest(with_walls(forces, "neutral"), SETTINGS)],
        ["(f) largest force error", *largest(with_walls(forces, "charged"), SETTINGS)],
    ]
    return Page(figure, markdown(["", *SIZES], rows))


def cost(experiments: Experiments) -> Page:
    curves = experiments.curves("cost")
    figure = Figure(figsize=(6.5, 4.5), layout="constrained")
    panel = figure.subplots()
    at_benchmark = {
        name: curve[1:, curve[0] == BENCHMARK].ravel() for name, curve in curves.items()
    }
    rows = []
    for name, (ions, seconds, _) in curves.items():
        large = ions >= SMALLEST_FITTED
        (exponent, offset), (overall, _) = (
            np.polyfit(np.log(ions[fitted]), np.log(seconds[fitted]), 1)
            for fitted in (large & (ions <= BENCHMARK), large)
        )
        (dots,) = panel.loglog(ions, seconds, "o", label=f"{name}: $N^{{{exponent:.2f}}}$")
        panel.loglog(ions, np.exp(offset) * ions**exponent, c=dots.get_color())
        time, error = at_benchmark[name]
        gain = at_benchmark["Ewald2D"][0] / time
        exponents = [PAPER_EXPONENTS[name], f"{exponent:.2f}", f"{overall:.2f}"]
        figures = [f"{float(f'{value:.3g}'):,g}" for value in (1e3 * time, gain)]
        rows.append([name, *exponents, *figures, scientific(error)])
    panel.set(xlabel="ions, N", ylabel="seconds per force evaluation")
    panel.legend()
    header = ["Method", "Paper's exponent", "Fit, 1e3 to 1e4", "Fit, 1e3 and up"]
    header += ["ms at N = 1e4", "Gain", "RMS force error"]
    return Page(figure, markdown(header, rows))
