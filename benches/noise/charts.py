"""The plots of docs/batches.md."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from states import Record

FIGURES = Path(__file__).resolve().parents[2] / "docs" / "figures"
FORCE_UNITS = {"electrolyte": "kT / diameter", "SPC/E water": "kcal/mol/Å"}


def save(figure: Figure, name: str) -> None:
    FIGURES.mkdir(exist_ok=True)
    figure.savefig(FIGURES / name, dpi=80)
    print(f"drew {FIGURES / name}")


def noise_panel(axes: Axes, cases: list[Record], along: str, by: str) -> None:
    """One curve for each value of `by`, with `along` as the abscissa."""
    for value in sorted({case[by] for case in cases}):
        curve = [case for case in cases if case[by] == value]
        places = [case[along] for case in curve]
        (line,) = axes.loglog(
            places, [case["noise"] for case in curve], ".-", label=f"{by} = {value:,}"
        )
        estimates = [case["estimate"] for case in curve]
        axes.loglog(places, estimates, "o", fillstyle="none", markersize=9, color=line.get_color())
    ticks = sorted({case[along] for case in cases})
    axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_xlabel({"N": "atoms N", "P": "batch size P"}[along])
    axes.legend(fontsize=8)


def noise(results: dict[str, list[Record]]) -> None:
    figure = Figure(figsize=(10, 7), layout="constrained")
    figure.suptitle("RMS force noise: measured (dots) and the library's estimate (rings)")
    for row, (kind, sweeps) in zip(
        figure.subplots(2, 2, sharey="row"), results.items(), strict=True
    ):
        cases = [
            case | {"N": case["atoms"], "P": int(setting.split()[1])}
            for sweep in sweeps
            for setting, case in sweep.items()
        ]
        noise_panel(row[0], cases, along="N", by="P")
        noise_panel(row[1], cases, along="P", by="N")
        row[0].set_ylabel(f"{kind} ({FORCE_UNITS[kind]})")
    save(figure, "noise.png")


def heating(results: dict[str, dict[str, Record]]) -> None:
    figure = Figure(figsize=(5.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for (kind, cases), marker in zip(results.items(), "os", strict=True):
        predicted, measured, error = np.transpose(
            [[c["predicted"], c["measured"], c["error"]] for c in cases.values() if c["predicted"]]
        )
        axes.errorbar(predicted, measured, error, fmt=marker, markersize=4, label=kind)
    axes.set(xscale="log", yscale="log")
    limits = axes.get_xlim()
    axes.plot(limits, limits, color="grey", linewidth=1, label="as predicted")
    axes.set(xlabel="predicted heating per step", ylabel="measured heating per step")
    axes.legend()
    save(figure, "noise_heating.png")


def runs(bath: dict[str, Record], langevin: Record, nve: dict[str, Record]) -> None:
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    energy = "change of energy / kinetic energy"
    left.plot(langevin["step"], langevin["temperature"])
    left.axhspan(0.99, 1.01, color="grey", alpha=0.15)
    left.axhline(1, color="grey", linewidth=1)
    left.set(title="defaults, fix langevin", ylabel="T / set T", ylim=(0.985, 1.015))
    for (name, case), style in zip(nve.items(), ("-", "--"), strict=True):
        middle.plot(case["step"], case["energy"], style, label=name)
    middle.set(title="defaults, fix nve", ylabel=energy)
    middle.ticklabel_format(axis="y", scilimits=(0, 0))
    middle.legend()
    for name, case in bath.items():
        right.plot(case["step"], case["energy"], label=f"{name} the bath")
    right.set(title="batch 16, fix nve", ylabel=energy)
    right.legend(loc="upper left")
    for axes in (left, middle, right):
        axes.set_xlabel("step")
    save(figure, "noise_runs.png")
