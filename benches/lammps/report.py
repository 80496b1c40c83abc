"""The comparison's table and plot."""

from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Row:
    """One solver on one case. Times are in milliseconds per step."""

    case: str
    measure: str
    solver: str
    setting: str
    time: float
    error: float
    noise: float


def write_report(rows: list[Row], folder: Path) -> None:
    ours = {row.case: row.time for row in rows if row.solver == "rbse2d"}
    lines = [
        "| workload | settings | ms per step | times ours | true error | noise |",
        "|---|---|---|---|---|---|",
    ]
    for row in rows:
        case = f"{row.case}: {row.measure}" if row.solver == "rbse2d" else ""
        noise = f"{row.noise:.2g}" if row.noise else ""
        ratio = row.time / ours[row.case]
        lines.append(
            f"| {case} | {row.setting} | {row.time:.3g} | {ratio:.1f} | {row.error:.1e} | {noise} |"
        )
    (folder / "comparison.md").write_text("\n".join(lines) + "\n")
    plot(rows, ours).savefig(folder / "comparison.png", dpi=100)
    print("\n".join(lines), f"\nThe table and the plot are in {folder}.")


def bar_label(row: Row) -> str:
    noise = f", noise {row.noise:.2g}" if row.noise else ""
    return f" error {row.error:.0e}{noise}"


def plot(rows: list[Row], ours: dict[str, float]) -> Figure:
    figure = Figure(figsize=(8.5, 5.5), layout="constrained")
    axes = figure.subplots()
    solvers = ["rbse2d", "pppm", "pppm, other stencil", "pppm, made accurate"]
    for slot, solver in enumerate(solvers):
        chosen = [row for row in rows if row.solver == solver]
        places = [list(ours).index(row.case) + 0.21 * (slot - 1.5) for row in chosen]
        ratios = [row.time / ours[row.case] for row in chosen]
        bars = axes.barh(places, ratios, height=0.2, label=solver)
        axes.bar_label(bars, [bar_label(row) for row in chosen], fontsize=7)
    measures = {row.case: row.measure for row in rows}
    axes.set_yticks(range(len(ours)), [f"{case}\n{measures[case]}" for case in ours])
    axes.set_xlabel("time over that of rbse2d")
    axes.set_xscale("log")
    axes.set_xlim(0.5, 2.5 * max(row.time / ours[row.case] for row in rows))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.legend(loc="upper right")
    return figure
