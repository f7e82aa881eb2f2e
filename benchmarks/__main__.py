"""Run with `python -m benchmarks` from the repository's root, with nothing else running."""

import argparse
import tempfile
import time
from pathlib import Path

from benchmarks.ablation import FLEET_KINDS, ablation
from benchmarks.air_fleets import aircraft
from benchmarks.commands import COMPILED_APART, all_commands, cold, commands
from benchmarks.feature_cases import EXAMPLES, FEATURES
from benchmarks.fleet_sections import agile, cloud, fleets, own
from benchmarks.long_horizons import agile_days, cluster, controller, months, year
from benchmarks.nights import bookkeeping, nights
from benchmarks.peers import peers, strategies
from benchmarks.report import report
from benchmarks.running import Bench
from benchmarks.sections import files, limits, parallel, quality, scale
from benchmarks.strip_fleets import strips

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
SECTIONS = {
    section.__name__: section
    for section in (
        *(commands, cold, all_commands, strips, aircraft),
        *(own, fleets, cloud, agile, agile_days, months, year, cluster, controller),
        *(quality, scale, strategies, peers, limits, parallel),
        *(nights, bookkeeping, files, report, ablation),
    )
}
USUAL = "commands", "cold", "cloud", "agile", "quality", "files"
"""These take under 20 minutes together."""


def parser() -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    flags.add_argument("--only", nargs="+", choices=list(SECTIONS), default=USUAL)
    flags.add_argument("--seeds", nargs="+", type=int, default=[11, 12, 13])
    flags.add_argument(
        "--save", type=Path, default=Path("build/benchmarks.md"), help="each table is added as it is done"
    )
    flags.add_argument("--processor", action="store_true", help="time the commands in processor seconds")
    flags.add_argument(
        "--mechanisms", nargs="+", default=[], metavar="WORD", help="picks the ablation's rows"
    )
    flags.add_argument("--write", action="store_true", help="put the tables into docs/benchmarks.md")
    flags.add_argument(
        "--scenarios", nargs="+", type=Path, default=[], help="your own fleets; the long runs use the first"
    )
    for kind in FLEET_KINDS:
        flags.add_argument(
            f"--ablate-{kind}", type=Path, metavar="SCENARIO", help="replaces a synthetic fleet"
        )
    flags.add_argument(
        "--scorer",
        metavar="COMMAND",
        help="is given each scenario and its run's folder, and must exit with 0 and print {'objective': ...}",
    )
    flags.add_argument("--folder", type=Path, help="keep the cases here, to use them again")
    return flags


def with_table(page: str, name: str, text: str) -> str:
    """Replace what stands between a section's two markers."""
    opening, closing = f"<!-- {name} -->\n", "<!-- end -->"
    before, rest = page.split(opening)
    return f"{before}{opening}{text}\n{rest[rest.index(closing) :]}"


def main() -> None:
    given = parser().parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in COMPILED_APART:  # compiles the inner loops, if that is still to do
            Bench(Path(folder), []).solve(EXAMPLES / FEATURES[name][0], gap=0.05)
        stand_ins = {kind: path for kind in FLEET_KINDS if (path := getattr(given, f"ablate_{kind}"))}
        settings = given.seeds, given.scenarios, given.scorer, stand_ins, given.mechanisms, given.processor
        bench = Bench((given.folder or Path(folder)).resolve(), *settings)
        given.save.parent.mkdir(parents=True, exist_ok=True)
        bench.folder.mkdir(parents=True, exist_ok=True)
        for name in (name for name in given.only if name != "own" or given.scenarios):
            began, text = time.monotonic(), SECTIONS[name](bench)
            done = f"\n## {name}, in {time.monotonic() - began:.0f} s, on {time.ctime()}\n\n{text}"
            print(done, flush=True)
            with given.save.open("a", encoding="utf-8") as saved:
                print(done, file=saved)
            if given.write:
                PAGE.write_text(with_table(PAGE.read_text(encoding="utf-8"), name, text), encoding="utf-8")


if __name__ == "__main__":  # Dask's workers import this module
    main()
