"""Sets up .venv beside this file if need be, then runs a command in it.

python3 start.py horizon solve ...   the command line
python3 start.py test [...]          the tests
python3 start.py lint                ruff and mypy
python3 start.py benchmarks [...]    the benchmarks
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))

COMMANDS = {
    "horizon": ("", [["horizon"]]),
    "test": ("[test]", [["pytest", "-q", "-n", "2"]]),
    "lint": ("[test]", [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]),
    "benchmarks": ("[highs]", [["benchmarks"]]),
}


def install(extras: str) -> None:
    """Install the project, unless this setup.cfg has been installed here with these extras."""
    digest = hashlib.sha256(
        (ROOT / "setup.cfg").read_bytes() + os.fsencode(ROOT) + extras.encode()
    ).hexdigest()
    stamp = VENV / f"installed-{digest[:16]}"
    if not stamp.exists():
        print(f"Installing into {VENV}; this takes a minute or two, once.", file=sys.stderr)
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
        pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", f".{extras}"]
        if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed; pip's message is above.")
        stamp.touch()


def main(arguments: "list[str]") -> int:
    if tuple(sys.version_info) < (3, 11):
        sys.exit("horizon needs Python 3.11 or later.")
    if not arguments or arguments[0] not in COMMANDS:
        sys.exit(__doc__)
    extras, modules = COMMANDS[arguments[0]]
    install(extras)
    for module in modules:
        command = [PYTHON, "-m", *module, *arguments[1:]]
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
