"""Write tables.rs: minimax sums of exponentials for exp(-x^2) on x >= 0.

Balanced truncation of the Gaussian's Hankel operator gives a near-best fit. A Remez exchange then
levels its error while the integral is held at sqrt(pi) / 2. All of it runs in mpmath, so the
tables are the same on every machine. Run `python scripts/generate_exponentials.py`; with `--check`
it only compares.
"""

import argparse
import sys
from collections.abc import Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from mpmath import mp

# mpmath's numbers and matrices have no static types.
Number = Any
Matrix = Any

SIZES = (4, 6, 8, 10, 12, 14, 16)
DIGITS = 50
# The Gaussian is under 1e-21 beyond this.
SUPPORT = 7
# Every term is under 1e-17 of the fit's error beyond this.
REACH = 40
HANKEL_POINTS = 40
GRID_POINTS = 500
# Taken off the rates of a fit that rounding limits; it about minimises the error in f64.
SOFTENING = 0.4

HEADER = """\
//! Written by `scripts/generate_exponentials.py`. Do not edit.

use super::{Soe, Term};

/// The approximations with 4, 6, ..., 16 exponentials, each more accurate than the one before.
#[rustfmt::skip]
"""


class Term(NamedTuple):
    """A conjugate pair of exponentials, Re[weight exp(-rate x)]."""

    weight: Number
    rate: Number


def error(terms: Sequence[Term], x: Number) -> Number:
    """Return the sum minus the Gaussian."""
    return sum((w * mp.exp(-s * x)).real for w, s in terms) - mp.exp(-x * x)


def excess_integral(terms: Sequence[Term]) -> Number:
    """Return the integral of the error over x >= 0."""
    return sum((w / s).real for w, s in terms) - mp.sqrt(mp.pi) / 2


def hankel(power: int) -> tuple[Matrix, Matrix]:
    """Discretise the kernel t^power exp(-t^2), t = x + y; also return its column at y = 0."""
    nodes, weights = mp.gauss_quadrature(HANKEL_POINTS, "legendre01")
    points = [(SUPPORT * x, mp.sqrt(w)) for x, w in zip(nodes, weights, strict=True)]
    rows = [
        [u * v * (x + y) ** power * mp.exp(-((x + y) ** 2)) for y, v in points]
        for x, u in [*points, (0, 1)]
    ]
    return mp.matrix(rows[:-1]), mp.matrix(rows[-1])


def balanced_truncations() -> list[list[Term]]:
    """Project the shift x -> x + t on the Hankel operator's leading eigenvectors, for each size."""
    operator, samples = hankel(0)
    values, vectors = mp.eigsy(operator)
    leading = sorted(range(HANKEL_POINTS), key=lambda i: -abs(values[i]))[: max(SIZES)]
    basis = mp.matrix([list(vectors[:, i]) for i in leading])
    inverse = mp.diag([1 / values[i] for i in leading])
    decay = 2 * inverse * basis * hankel(1)[0] * basis.T
    readout = basis * samples
    start = inverse * readout
    fits = []
    for size in SIZES:
        rates, modes = mp.eig(decay[:size, :size])
        left = modes.T * readout[:size, 0]
        right = mp.lu_solve(modes, start[:size, 0])
        terms = [Term(2 * left[i] * right[i], rates[i]) for i in range(size)]
        pairs = [term for term in terms if term.rate.imag > 0.1]
        if 2 * len(pairs) != size:
            raise ArithmeticError(f"the fit of size {size} has a real rate")
        fits.append(sorted(pairs, key=lambda term: term.rate.imag))
    return fits


def grid() -> list[Number]:
    """Return points that are densest near 0, where the error swings fastest."""
    return [REACH * (mp.mpf(i) / GRID_POINTS) ** 3 for i in range(GRID_POINTS)]


def extrema(terms: Sequence[Term]) -> list[Number]:
    """Return where the error peaks, once between each two changes of its sign."""

    def slope(x: Number) -> Number:
        gaussian = 2 * x * mp.exp(-x * x)
        return gaussian - sum((w * s * mp.exp(-s * x)).real for w, s in terms)

    points = [mp.zero] + [
        mp.findroot(slope, (low, high), solver="anderson", tol=1e-35, verify=False)
        for (low, before), (high, after) in pairwise((x, slope(x)) for x in grid())
        if before * after < 0
    ]
    lobes = groupby(((error(terms, x), x) for x in points), lambda peak: peak[0] > 0)
    return [max(lobe, key=lambda peak: abs(peak[0]))[1] for _, lobe in lobes]


def gradient(derivatives: Sequence[Sequence[Number]]) -> list[Number]:
    """Turn complex derivatives of a sum into those of its real part by real parameters."""
    return [p for group in derivatives for d in group for p in (d.real, -d.imag)]


def newton_step(terms: Sequence[Term], points: Sequence[Number]) -> list[Term]:
    """Move towards an error of one size and alternating sign at the points, and no integral."""
    rows = [[*gradient([(1 / s, -w / s**2) for w, s in terms]), 0]]
    for index, x in enumerate(points):
        derivatives = [(mp.exp(-s * x), -x * w * mp.exp(-s * x)) for w, s in terms]
        rows.append([*gradient(derivatives), (-1) ** index])
    residuals = [excess_integral(terms), *(error(terms, x) for x in points)]
    step = mp.lu_solve(mp.matrix(rows), mp.matrix(residuals))
    return [
        Term(
            w - mp.mpc(step[4 * i], step[4 * i + 1]),
            s - mp.mpc(step[4 * i + 2], step[4 * i + 3]),
        )
        for i, (w, s) in enumerate(terms)
    ]


def remez(terms: list[Term]) -> list[Term]:
    """Level the error over as many peaks as the fit has real parameters."""
    count = 4 * len(terms)
    for exchange in range(20):
        points = extrema(terms)[:count]
        peaks = [abs(error(terms, x)) for x in points]
        if exchange > 0 and max(peaks) < 1.0001 * min(peaks):
            return terms
        for _ in range(6):
            terms = newton_step(terms, points)
    raise ArithmeticError(f"the exchange for size {count // 2} did not converge")


def softened(terms: list[Term]) -> list[Term]:
    """Trade exactness for smaller weights where rounding in f64 would exceed the fit's error.

    Slower decay needs less cancellation between terms. The weights are then fitted by least
    squares, with the integral as a heavily weighted row.
    """
    if rounding(terms) < largest_error(terms):
        return terms
    rates = [term.rate - SOFTENING for term in terms]
    rows = [gradient([[1e6 / s for s in rates]])]
    targets = [1e6 * mp.sqrt(mp.pi) / 2]
    for x in grid():
        rows.append(gradient([[mp.exp(-s * x) for s in rates]]))
        targets.append(mp.exp(-x * x))
    parts, _ = mp.qr_solve(mp.matrix(rows), mp.matrix(targets))
    return [Term(mp.mpc(parts[2 * i], parts[2 * i + 1]), s) for i, s in enumerate(rates)]


def rounded(terms: Sequence[Term]) -> list[Term]:
    """Round to f64, and let the smallest weight take up the change in the integral."""
    *rest, (weight, rate) = [Term(mp.mpc(complex(w)), mp.mpc(complex(s))) for w, s in terms]
    weight -= rate * excess_integral([*rest, Term(weight, rate)])
    return [*rest, Term(mp.mpc(complex(weight)), rate)]


def largest_error(terms: Sequence[Term]) -> Number:
    """Return the largest error in exact arithmetic."""
    return max(abs(error(terms, x)) for x in extrema(terms))


def rounding(terms: Sequence[Term]) -> Number:
    """Return the error of summing the terms in f64, which is largest near x = 0."""
    return sys.float_info.epsilon * sum(abs(term.weight.real) for term in terms)


def error_bound(terms: Sequence[Term]) -> float:
    """Return the largest error, plus the rounding of a sum in f64, rounded up to 3 digits."""
    bound = largest_error(terms) + rounding(terms)
    unit = mp.mpf(10) ** (mp.floor(mp.log10(bound)) - 2)
    return float(mp.ceil(bound / unit) * unit)


def table(terms: Sequence[Term]) -> str:
    """Return one entry of the ladder as Rust."""
    lines = ["    Soe {", "        terms: &["]
    for term in terms:
        weight, rate = ([float(part.real), float(part.imag)] for part in term)
        lines.append(f"            Term::new({weight}, {rate}),")
    lines += ["        ],", f"        error: {error_bound(terms):.2e},", "    },", ""]
    return "\n".join(lines)


def main() -> None:
    """Write the tables, or compare them with the committed ones."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if tables.rs differs")
    check = parser.parse_args().check
    mp.dps = DIGITS
    fits = [rounded(softened(remez(fit))) for fit in balanced_truncations()]
    entries = "".join(table(fit) for fit in fits)
    text = f"{HEADER}pub static LADDER: [Soe; {len(SIZES)}] = [\n{entries}];\n"
    path = Path(__file__).parents[1] / "src" / "math" / "soe" / "tables.rs"
    if not check:
        path.write_text(text, encoding="utf-8")
    elif path.read_text(encoding="utf-8") != text:
        sys.exit(f"{path} is out of date; run this script without --check")


if __name__ == "__main__":
    main()
