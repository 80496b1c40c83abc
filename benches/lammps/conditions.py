"""What threads, ranks, vacuum and a changing cell do to rbse2d's Kspace time in LAMMPS."""

from dataclasses import replace
from statistics import median

from host import Setting, time_steps
from workloads import electrolyte, water

ROUNDS = 7
# A barostat asks for the virial and changes the cell on every step.
BAROSTAT = "fix barostat all press/berendsen x 0 0 1e3 y 0 0 1e3 couple xy modulus 1e5"


def main() -> None:
    print("| workload | variant | ms per step | times the plain step |\n|---|---|---|---|")
    for title, workload, copies, batch, steps in [
        ("105,948 ions, batch 120", electrolyte(9), "1 3 1", "batch 120", 64),
        ("108,000 SPC/E atoms, batch all", water(3), "2 2 1", "batch all", 5),
    ]:
        plain = Setting(
            f"rbse2d 1e-4 {batch}", workload.cutoff, workload.skin, before=f"replicate {copies}"
        )
        variants = {
            "plain": plain,
            "2 threads": replace(plain, modify="threads 2"),
            "2 ranks": replace(plain, ranks=2),
            "box 100 times taller": replace(
                plain, before=f"{plain.before}\nchange_box all z scale 100"
            ),
            "virial and changing cell": replace(plain, after=BAROSTAT),
        }
        times: dict[str, list[float]] = {name: [] for name in variants}
        for _ in range(ROUNDS):
            for name, setting in variants.items():
                times[name].append(time_steps(workload, setting, steps).kspace)
        for name, samples in times.items():
            ratio = median(ours / base for ours, base in zip(samples, times["plain"], strict=True))
            label = title if name == "plain" else ""
            print(f"| {label} | {name} | {median(samples):.2f} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main()
