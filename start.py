"""Sets up .venv beside this file if need be, then runs a command in it.

python3 start.py horizon solve ...   the command line
python3 start.py test [...]          all the tests
python3 start.py quick [...]         the tests that are not marked slow
python3 start.py oldest [...]        the tests, on the oldest allowed dependencies, in .venv-oldest
python3 start.py lint                ruff and mypy
python3 start.py install             only what `test` and `lint` need, so that both can then run at once
python3 start.py benchmarks [...]    the benchmarks
"""

import configparser
import hashlib
import os
import re
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
RUNTIME_EXTRAS = ("highs", "dask", "netcdf")
PYTEST = ["pytest", "-q", "-n", "2", "--dist", "worksteal"]

COMMANDS = {
    "horizon": ("", [["horizon"]]),
    "test": ("[test]", [PYTEST]),
    "quick": ("[test]", [[*PYTEST, "-m", "not slow"]]),
    "oldest": ("[test]", [PYTEST]),
    "lint": ("[test]", [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]),
    "install": ("[test]", []),
    "benchmarks": ("[benchmarks]", [["benchmarks"]]),
}


def oldest_pins(setup: str) -> "list[str]":
    """Each runtime requirement in the text of a setup.cfg, pinned to its floor."""
    config = configparser.ConfigParser()
    config.read_string(setup)
    lists = [config["options"]["install_requires"]]
    lists += [config["options.extras_require"][extra] for extra in RUNTIME_EXTRAS]
    pins = []
    for requirement in filter(None, "\n".join(lists).splitlines()):
        floor = re.match(r"([^<>=!~;]+)[^;]*?>=\s*([^,;\s]+)[^;]*(;.*)?", requirement)
        if not floor:
            sys.exit(f"setup.cfg: {requirement} has no floor; give it one with >=")
        pins.append(f"{floor[1].strip()}=={floor[2]}{floor[3] or ''}")
    return pins


def install(folder: Path, wanted: "list[str]", solves: bool) -> str:
    """Install into a virtual environment, unless this setup.cfg has been already, and return its Python."""
    python = str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    digest = hashlib.sha256(
        (ROOT / "setup.cfg").read_bytes() + os.fsencode(ROOT) + " ".join(wanted).encode()
    ).hexdigest()
    installed, compiled = (folder / f"{step}-{digest[:16]}" for step in ("installed", "compiled"))
    if not installed.exists():
        print(f"Installing into {folder}; this takes a minute or two, once.", file=sys.stderr)
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *wanted]
        if ".[test]" in wanted:  # most of these packages' modules are never imported
            pip.append("--no-compile")
        if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed; pip's message is above.")
        # pip does not do this for an editable install, and every worker process would pay for that.
        subprocess.call([python, "-m", "compileall", "-q", "horizon", "strategies"], cwd=ROOT)
        installed.touch()
    if solves and not compiled.exists():
        compiling = [[python, "-m", "horizon.solver.operators.warm_up", sky] for sky in ("clear", "cloud")]
        compiling.append([python, "-m", "horizon.solver.sorties.warm_up"])
        for process in [subprocess.Popen(command, cwd=ROOT) for command in compiling]:
            process.wait()
        compiled.touch()
    return python


def main(arguments: "list[str]") -> int:
    if tuple(sys.version_info) < (3, 11):
        sys.exit("horizon needs Python 3.11 or later.")
    if not arguments or arguments[0] not in COMMANDS:
        sys.exit(__doc__)
    extras, modules = COMMANDS[arguments[0]]
    folder, wanted = ROOT / ".venv", ["-e", f".{extras}"]
    if arguments[0] == "oldest":
        folder = ROOT / ".venv-oldest"
        wanted += oldest_pins((ROOT / "setup.cfg").read_text(encoding="utf-8"))
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process would compile what pip has not
    python = install(folder, wanted, solves=arguments[0] not in ("install", "lint"))
    for module in modules:
        command = [python, "-m", *module, *arguments[1:]]
        with subprocess.Popen(command, cwd=None if module == ["horizon"] else ROOT) as process:
            # The terminal sends Ctrl-C to the command too, and it decides how to end.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, lambda *_: process.terminate())
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if process.returncode:
            return process.returncode
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
