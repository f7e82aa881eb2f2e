"""Run with `python -m benchmarks` from the repository's root, with nothing else running."""

import argparse
import re
import tempfile
from pathlib import Path

from benchmarks.running import Bench
from benchmarks.sections import SECTIONS

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(SECTIONS), default=list(SECTIONS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[11, 12, 13])
    parser.add_argument("--limit", type=float, default=15, help="seconds for each run against the peers")
    parser.add_argument("--days", type=int, default=120, help="the horizon for `cluster` and `serial`")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/benchmarks.md")
    parser.add_argument(
        "--scenarios", nargs="+", type=Path, default=[], help="your own, for `own` and the long runs"
    )
    parser.add_argument("--folder", type=Path, help="keep the cases here, to use them again")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(
            arguments.folder or Path(folder),
            arguments.seeds,
            arguments.limit,
            arguments.scenarios,
            arguments.days,
        )
        for example in ("fleet", "cloudy.yaml", "agile.yaml"):  # compiles the kernels, if that is still to do
            bench.solve(PAGE.parents[1] / "scenarios" / example, gap=0.02)
        for name in (name for name in arguments.only if name != "own" or arguments.scenarios):
            text = SECTIONS[name](bench)
            print(f"\n## {name}\n\n{text}", flush=True)
            if arguments.write:
                block = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
                PAGE.write_text(
                    block.sub(rf"\1{text}\n\2", PAGE.read_text(encoding="utf-8")), encoding="utf-8"
                )


if __name__ == "__main__":  # Dask's workers import this module
    main()
