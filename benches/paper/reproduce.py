"""Reproduces the numerical section of the paper, into figures and tables under build/paper.

Finished measurements are kept there, so an interrupted run resumes. Delete them to start afresh.
Leave the machine idle during the part `cost`.
"""

import argparse
import math
import re
import sys
import time

import dynamic_results
import static_results
from drawing import Page
from dynamics import ROOT, Campaign

PARTS = ("accuracy", "dynamics", "cost")


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/paper/run.sh", description=__doc__)
    option = parser.add_argument
    option("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    option("--replicas", type=int, help="replicas of the dynamics; by default 20")
    option("--seconds", type=float, default=math.inf, help="pause the dynamics after this long")
    option = parser.add_mutually_exclusive_group().add_argument
    option("--quick", action="store_true", help="small systems and very short runs")
    option("--update-docs", action="store_true", help="put the results in docs/validation.md")
    chosen = parser.parse_args()
    if unknown := set(chosen.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    if chosen.replicas is not None and chosen.replicas < 2:
        parser.error("error bars need at least 2 replicas")
    return chosen


def update_docs(part: str, page: Page) -> None:
    path = ROOT / "docs" / "validation.md"
    pattern = rf"(<!-- {part} -->\n).*?(<!-- end -->)"
    text, found = re.subn(pattern, rf"\1\n{page.table}\n\n\2", path.read_text(), flags=re.DOTALL)
    if found != 1:
        sys.exit(f"{path} needs one place for the table, from <!-- {part} --> to <!-- end -->.")
    path.write_text(text)
    (ROOT / "docs" / "figures").mkdir(exist_ok=True)
    page.save_figure(ROOT / "docs" / "figures" / f"paper-{part}.png")


def main() -> None:
    chosen = arguments()
    directory = ROOT / "build" / "paper" / ("quick" if chosen.quick else "full")
    directory.mkdir(parents=True, exist_ok=True)
    experiments = static_results.Experiments(directory, chosen.quick)
    replicas, steps = (3, 1200) if chosen.quick else (20, 12_000)
    campaign = Campaign(directory / "dynamics", chosen.replicas or replicas, steps)
    for part in chosen.parts or PARTS:
        print(f"== {part}", flush=True)
        if part == "accuracy":
            page = static_results.accuracy(experiments)
        elif part == "cost":
            page = static_results.cost(experiments)
        elif campaign.run(time.monotonic() + chosen.seconds):
            page = dynamic_results.dynamics(campaign)
            if chosen.quick:
                print("Replicas this short are correlated, so these error bars are too small.")
        else:
            print("Paused. Run the command again to carry on.")
            continue
        page.save_figure(directory / f"{part}.png")
        (directory / f"{part}.md").write_text(f"{page.table}\n")
        print(f"\n{page.table}\n\nFigure: {directory / part}.png\n", flush=True)
        if chosen.update_docs:
            update_docs(part, page)


if __name__ == "__main__":
    main()
