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
    parser.add_argument("--limit", type=float, default=60, help="seconds for each run against the peers")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/benchmarks.md")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.seeds, arguments.limit)
        bench.solve(bench.case("small", 0), gap=0)  # compiles the kernel, if that is still to do
        for name in arguments.only:
            text = SECTIONS[name](bench)
            print(f"\n## {name}\n\n{text}", flush=True)
            if arguments.write:
                block = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
                PAGE.write_text(
                    block.sub(rf"\1{text}\n\2", PAGE.read_text(encoding="utf-8")), encoding="utf-8"
                )


main()
