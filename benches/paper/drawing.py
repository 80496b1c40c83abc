"""What the figures and tables have in common."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image


@dataclass(frozen=True)
class Page:
    """The result of one part: a figure, and a table in Markdown."""

    figure: Figure
    table: str

    def save_figure(self, path: Path) -> None:
        """Saves with a palette, which makes the file a third as large."""
        buffer = BytesIO()
        self.figure.savefig(buffer, format="png", dpi=90)
        image = Image.open(buffer).convert("RGB")
        image.quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def scientific(value: float) -> str:
    """Two digits, as in 2.0e-4."""
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa}e{int(exponent)}"
