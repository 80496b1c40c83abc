"""Draws what in.supercapacitor has written to a folder, as supercapacitor.png there."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    stem = parser.parse_args().folder / "supercapacitor"

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    history, profile = figure.subplots(1, 2)
    _, time, charge = np.loadtxt(stem.with_suffix(".charge")).T
    final = charge[time > time[-1] / 2].mean()
    history.plot(time, charge, color="0.2", linewidth=0.7)
    history.axhline(final, color="C1", label=f"mean of the second half, {final:.2f} e")
    history.set(
        title="Charging",
        xlabel="time since the voltage came on / ps",
        ylabel="charge of the positive electrode / e",
        xlim=(time[0], time[-1]),
    )
    history.legend(loc="lower right")

    # Three comment lines and one for the timestep come before the layers.
    _, z, _, density, cations, anions = np.loadtxt(stem.with_suffix(".profile"), skiprows=4).T
    profile.plot(z, 1000 * density * cations, color="C3", label="cations")
    profile.plot(z, 1000 * density * anions, color="C0", label="anions")
    profile.set(
        title="Ions, with the positive electrode on the right",
        xlabel="z / Å",
        ylabel="ions per nm³",
        xlim=(-25, 25),
        ylim=(0, None),
    )
    profile.legend(loc="upper center")
    figure.savefig(stem.with_suffix(".png"), dpi=100)
    print(f"The positive electrode ends with a charge of {final:.2f} e.")


if __name__ == "__main__":
    main()
