"""The comparison's table and picture."""

from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from matplotlib.figure import Figure

STOCK, OURS, AVX2 = "stock LAMMPS", "rbse2d", "rbse2d, AVX2"


@dataclass
class Row:
    """One solver on one case. `times` has the milliseconds per step of each round."""

    case: str
    atoms: int
    solver: str
    setting: str
    error: float
    noise: float = 0.0
    instructions: str = ""
    times: list[float] = field(default_factory=list)
    # The pair style's and Kspace's shares of the step.
    shares: list[float] = field(default_factory=list)


def speedups(row: Row, rows: list[Row]) -> list[float]:
    """Stock LAMMPS' time over the row's, round by round."""
    stock = next(other for other in rows if (other.case, other.solver) == (row.case, STOCK))
    return [theirs / ours for theirs, ours in zip(stock.times, row.times, strict=True)]


def table(rows: list[Row]) -> str:
    lines = [
        "| system | solver | settings | ms per step | speed-up | its range | true error | noise |",
        "|---|---|---|---|---|---|---|---|",
    ]
    for row in rows:
        ratios, is_stock = speedups(row, rows), row.solver == STOCK
        cells = [
            f"{row.case}, {row.atoms:,} atoms" if is_stock else "",
            row.solver,
            row.setting,
            f"{median(row.times):.3g}",
            "1" if is_stock else f"{median(ratios):.1f}",
            "" if is_stock else f"{min(ratios):.1f} to {max(ratios):.1f}",
            f"{row.error:.1e}",
            f"{row.noise:.2g}" if row.noise else "",
        ]
        lines.append(f"| {' | '.join(cells)} |")
    lines += ["", "| system | pairs | Kspace | the rest of LAMMPS |", "|---|---|---|---|"]
    for row in rows:
        if row.solver == OURS:
            shares = " | ".join(f"{share:.0%}" for share in [*row.shares, 1 - sum(row.shares)])
            lines.append(f"| {row.case} | {shares} |")
    return "\n".join(lines) + "\n"


def plot(rows: list[Row]) -> Figure:
    figure = Figure(figsize=(8, 3.8), layout="constrained")
    axes = figure.subplots()
    series = [[row for row in rows if row.solver == solver] for solver in (OURS, AVX2)]
    offsets = (-0.19, 0.19) if series[1] else (0.0,)
    for bars, colour, offset in zip(series, ("#1f5fa8", "#9dc1e8"), offsets, strict=False):
        ratios = [median(speedups(row, rows)) for row in bars]
        places = [index + offset for index in range(len(ratios))]
        drawn = axes.barh(places, ratios, height=0.36, color=colour, label=bars[0].instructions)
        axes.bar_label(drawn, fmt="%.1f", padding=3)
    names = [f"{row.case}\n{row.atoms:,} atoms" for row in rows if row.solver == STOCK]
    axes.set_yticks(range(len(names)), names)
    axes.axvline(1, color="black", linewidth=1, label="fastest stock LAMMPS with pppm")
    axes.set_xlabel("speed-up of the whole step with lmp -sf rbse2d, on one core")
    axes.margins(x=0.08)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def write_report(rows: list[Row], folder: Path) -> None:
    (folder / "speed.md").write_text(table(rows))
    plot(rows).savefig(folder / "speed.png", dpi=110)
    print(table(rows), f"\nThe table and the picture are in {folder}.")
