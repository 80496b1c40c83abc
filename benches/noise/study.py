"""Prints the tables of docs/batches.md, and draws its plots into docs/figures."""

import argparse
from collections.abc import Iterable

import charts
import frozen
import moving
import numpy as np

# Two relaxation times of the temperature.
SETTLING_STEPS = 1000


def table(heading: str, rows: Iterable[str]) -> None:
    print(f"\n| {heading} |\n{'|---' * (heading.count('|') + 1)}|")
    for row in rows:
        print(f"| {row} |")


def noise() -> None:
    results = frozen.noise()
    table(
        "system | N | modes | setting | noise | estimate / noise | energy per atom | pressure",
        (
            f"{kind} | {case['atoms']} | {case['modes']} | {setting} | {case['noise']:.3g} | "
            f"{case['estimate'] / case['noise']:.2f} | {case['energy']:.2g} | "
            f"{case['pressure']:.2g}"
            for kind, sweeps in results.items()
            for sweep in sweeps
            for setting, case in sweep.items()
        ),
    )
    charts.noise(results)


def samplers() -> None:
    results = frozen.samplers()
    noises, estimates = (
        np.array([[case[key] for case in record.values()] for record in results]).T
        for key in ("noise", "estimate")
    )
    table(
        "setting | noise | estimate",
        (
            f"{name} | {measured.mean():.3f} | {estimated.mean():.3f}"
            for name, measured, estimated in zip(results[0], noises, estimates, strict=True)
        ),
    )
    ratios = (noises[1] / noises[0]) ** 2
    error = ratios.std(ddof=1) / np.sqrt(len(ratios))
    print(f"variance ratio: {ratios.mean():.2f} +- {error:.2f}", end=", ")
    print(f"from {ratios.min():.2f} to {ratios.max():.2f} on single configurations")


def stripes() -> None:
    table(
        "filled share | setting | noise | estimate",
        (
            f"1/{parts} | {setting} | {case['noise']:.3g} | {case['estimate']:.3g}"
            for parts, cases in frozen.stripes().items()
            for setting, case in cases.items()
        ),
    )


def heating() -> None:
    results = moving.heating()
    for runs in results.values():
        table(
            "run | predicted | measured",
            (
                f"{name} | {case['predicted']:.2e} | {case['measured']:.2e} +- {case['error']:.0e}"
                for name, case in runs.items()
            ),
        )
        sampled = [case for case in runs.values() if case["predicted"]]
        ratios = [case["measured"] / case["predicted"] for case in sampled]
        weights = np.array([case["predicted"] / case["error"] for case in sampled]) ** 2
        mean, error = np.average(ratios, weights=weights), weights.sum() ** -0.5
        print(f"measured / predicted: {mean:.3f} +- {error:.3f}")
    charts.heating(results)


def runs() -> None:
    bath, langevin, nve = moving.bath(), moving.langevin(), moving.nve()
    named = {f"{name} the bath": case for name, case in bath.items()} | nve
    table(
        "run | last change of the energy | largest change",
        (
            f"{name} | {case['energy'][-1]:.2e} | {np.abs(case['energy']).max():.2e}"
            for name, case in named.items()
        ),
    )
    temperature = np.array(langevin["temperature"])
    settled = temperature[np.array(langevin["step"]) > SETTLING_STEPS]
    print("\nUnder fix langevin:", *langevin["log"], sep="\n")
    print(f"T is {temperature.min():.4f} to {temperature.max():.4f}", end=", ")
    print(f"and {settled.mean():.4f} on average after step {SETTLING_STEPS}")
    charts.runs(bath, langevin, nve)


def main() -> None:
    parts = {part.__name__: part for part in (noise, samplers, stripes, heating, runs)}
    parser = argparse.ArgumentParser(prog="benches/noise/run.sh", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := [name for name in chosen if name not in parts]:
        parser.error(f"there is no part '{unknown[0]}'; choose from {', '.join(parts)}")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
