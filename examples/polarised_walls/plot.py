"""Draws the three profiles that in.slit writes: plot.py DIRECTORY PNG."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

LABELS = {
    "metal": "metal",
    "plain": "plain: no contrast",
    "dielectric": "1/40 of the solvent's permittivity",
}
# The first layer of ions ends here, in diameters from the wall.
FIRST_LAYER = 1.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("png", type=Path)
    arguments = parser.parse_args()

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for (walls, label), colour in zip(LABELS.items(), ("C3", "C7", "C0"), strict=True):
        # Three comment lines and one for the timestep come before the layers.
        _, z, _, density = np.loadtxt(arguments.directory / f"{walls}.profile", skiprows=4).T
        # The slit is symmetric, so its halves are averaged.
        half = len(z) // 2
        distance, relative = z[:half], (density + density[::-1])[:half] / (2 * density.mean())
        axes.plot(distance, relative, color=colour, label=label)
        share = relative[distance < FIRST_LAYER].sum() / relative.sum()
        print(f"Between {walls} walls, {share:.1%} of the ions touch a wall.")
    axes.set(
        title="A 1:1 electrolyte beside an uncharged wall",
        xlabel="distance from the wall / ion diameter",
        ylabel="ion density / its mean over the slit",
    )
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.legend(title="wall")
    figure.savefig(arguments.png, dpi=130)


if __name__ == "__main__":
    main()
