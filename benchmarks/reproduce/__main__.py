"""`python -m benchmarks.reproduce`: run the experiments, and write their figures and tables."""

import argparse
import shutil
from pathlib import Path

from benchmarks.reproduce import experiments, figures, tables

_ROOT = Path(__file__).resolve().parents[2]


def main() -> None:
    """Write everything to the output folder, and copy the two main plots into the docs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=_ROOT / "out")
    parser.add_argument("--full", action="store_true", help="figures 3.9 to 3.13 on the thesis's whole grid")
    arguments = parser.parse_args()
    out: Path = arguments.out
    out.mkdir(parents=True, exist_ok=True)
    sections: list[str] = []

    def show(title: str, table: str) -> None:
        sections.append(f"## {title}\n\n{table}\n")
        print(sections[-1], flush=True)
        (out / "tables.md").write_text("\n".join(sections))

    newsvendor, production = experiments.newsvendor_sweeps(), experiments.production_sweeps()
    show("Table 3.2", tables.savings(newsvendor))
    show("Table 4.1", tables.savings(production))
    for name, numbers, sweeps in (
        ("newsvendor", "3.1-3.4", newsvendor),
        ("production", "4.1-4.2", production),
    ):
        figures.costs(out / f"figures-{numbers}.png", sweeps)
        shutil.copyfile(out / f"figures-{numbers}.png", _ROOT / "docs" / f"thesis-{name}.png")
    normal, uniform = production.values()
    figures.shares(out / "figure-4.3.png", normal, "worst case", worst_case=True)
    figures.shares(out / "figure-4.4.png", normal, "normal demand", worst_case=False)
    figures.shares(out / "figure-4.5.png", uniform, "uniform demand", worst_case=False)

    show("Table 3.3", tables.algorithms(experiments.three_algorithms()))
    simple, general = experiments.newsvendor_efforts(), experiments.production_efforts()
    figures.efforts(out / "figures-3.5-3.8.png", simple)
    figures.efforts(out / "figure-4.6.png", general)
    show("Figures 3.5 to 3.8 and 4.6", tables.efforts(simple | general))

    grids = {f"Instance {k}": experiments.size_grid(k, arguments.full) for k in experiments.INSTANCES}
    figures.surfaces(out, grids)
    show(
        "Figures 3.11 to 3.13",
        tables.efforts({name: [c.kelley for c in cells] for name, cells in grids.items()}),
    )
    print(f"The figures and tables.md are in {out}.")


if __name__ == "__main__":
    main()
