"""The comparison's cases: a workload, and the script that a user of pppm would write for it."""

from dataclasses import dataclass

from host import Setting
from workloads import Workload, electrolyte, graphene_brine, ionic_liquid, tip4p_brine, water


@dataclass(frozen=True)
class Case:
    """`steps` take pppm two or three seconds."""

    title: str
    workload: Workload
    accuracy: float
    cutoff: float
    skin: float
    steps: int

    @property
    def ours(self) -> Setting:
        """The script, unchanged, under the suffix."""
        return Setting(self.accuracy, self.cutoff, self.skin, "rbse2d")


CASES = {
    "water": Case("SPC/E water", water(3), 1e-4, 10.0, 2.0, 20),
    "brine": Case("brine between graphene", graphene_brine(), 1e-5, 12.0, 2.0, 20),
    "tip4p": Case("TIP4P brine", tip4p_brine(), 1e-5, 10.0, 2.0, 60),
    "liquid": Case("ionic liquid between electrodes", ionic_liquid(), 1e-5, 16.0, 2.0, 60),
    "ions": Case("dilute ions", electrolyte(9), 1e-4, 30.0, 3.0, 40),
}
