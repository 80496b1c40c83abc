"""Draws the ion densities of in.pppm or in.electrolyte: plot_profile.py PROFILE PNG."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("profile", type=Path)
    parser.add_argument("png", type=Path)
    arguments = parser.parse_args()

    # Three comment lines and one for the timestep come before the layers.
    _, z, _, density, cation_share, anion_share = np.loadtxt(arguments.profile, skiprows=4).T
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, share, colour in (("cations", cation_share, "C3"), ("anions", anion_share, "C0")):
        ions = density * share
        axes.plot(z, ions, color=colour, label=name)
        print(f"The {name} peak at z = {z[ions.argmax()]:.2f}, with density {ions.max():.4f}.")
    axes.set(
        title="1:1 electrolyte between a positive wall (left) and a negative wall (right)",
        xlabel="z / ion diameter",
        ylabel="ions per cubed diameter",
        xlim=(z[0], z[-1]),
        ylim=(0, None),
    )
    axes.legend(loc="upper center")
    figure.savefig(arguments.png, dpi=130)


if __name__ == "__main__":
    main()
