"""The manual: its commands and its Python run as typed, and its links lead somewhere.

Each page's `sh`, `cron` and `python` blocks run in order, in a folder that holds a copy of scenarios/.
`Reader.command` lists the commands that a page may use.
"""

import argparse
import configparser
import logging
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from textwrap import dedent
from urllib.parse import unquote

import pytest
import yaml

import horizon
import start
from horizon.controller import settings
from horizon.io.scenario.source import Source
from tests.helpers import ROOT, SCENARIOS, read_csv

PAGES = [
    path.relative_to(ROOT).as_posix()
    for path in (ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md")))
    if path.exists()
]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
ONLY_SHOWN = {"text", "yaml", "json", "csv", "toml", "ini", "bat", "math", "mermaid"}
FILE_TOOLS = {"cat", "cp", "cut", "echo", "grep", "head", "ls", "mkdir", "mv", "printf", "sed", "tail"}
SCHEDULER = "tcp://HOST:8786"
LEAST_GAP, MOST_SECONDS = 0.05, 2.0


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def words_of(line):
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    return list(lexer)


def commands(script):
    """Yield each command of a shell script, with its here-document if it has one."""
    lines = iter(script.replace("\\\n", " ").splitlines())
    for line in lines:
        if marker := re.search(r"<<\s*['\"]?(\w+)", line):
            yield line, "\n".join(["", *iter(lines.__next__, marker[1]), marker[1]])
        elif words_of(line):
            yield from ((part, "") for part in line.split(" && "))


class Reader:
    """Follows one page in the current folder."""

    def __init__(self, cli, patch, stack):
        self.cli, self.patch, self.stack = cli, patch, stack
        self.names = {"__name__": "manual"}
        self.hurried = True
        settle = settings.settle_options

        def settle_in_a_hurry(*layers):
            options = replace(settle(*layers), jobs=1)
            if not self.hurried:
                return options
            seconds = min(options.time_limit or MOST_SECONDS, MOST_SECONDS)
            return replace(options, gap=max(options.gap, LEAST_GAP), time_limit=seconds)

        patch.setattr(settings, "settle_options", settle_in_a_hurry)

    @cached_property
    def scheduler(self):
        from distributed import LocalCluster

        layout = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        cluster = LocalCluster(**layout, local_directory=Path.cwd(), silence_logs=logging.CRITICAL)
        return self.stack.enter_context(cluster).scheduler_address

    def follow(self, text):
        for language, block in FENCE.findall(text):
            if language in ONLY_SHOWN:
                continue
            assert language in ("sh", "cron", "python"), f"a block of unknown language {language!r}:\n{block}"
            assert set(re.findall(r"(?:tcp|tls)://[\w.:-]+", block)) <= {SCHEDULER}, f"write {SCHEDULER}"
            block = dedent(block.replace(SCHEDULER, self.scheduler) if SCHEDULER in block else block)
            if language == "python":
                exec(block, self.names)
                continue
            if language == "cron":  # the page's folder stands for the one that the job changes to
                block = re.sub(r"^(?:[\d*/,-]+ +){5}(?:cd /\S+ && )?", "", block, flags=re.MULTILINE)
            for line, document in commands(block):
                self.command(line, document)

    def command(self, line, document=""):
        match words_of(line):
            case ["python3", "start.py", "horizon", *arguments]:
                assert start.COMMANDS["horizon"][1] == [["horizon"]]
                self.horizon(arguments)
            case [program, *arguments] if Path(program).name == "horizon":
                self.horizon(arguments)
            case ["cd", folder] if not Path(folder).is_absolute():
                self.patch.chdir(folder)
            case [tool, *arguments] if tool in FILE_TOOLS and not {"|", ";", "||", "&&"} & {*arguments}:
                subprocess.run(["sh", "-ec", line + document], check=True, stdin=subprocess.DEVNULL)
            # The rest set up or run the project itself, so they are only checked.
            case ["python3", "start.py", "lint" | "install" as name]:
                assert name in start.COMMANDS
            case ["python3", "start.py", "test" | "oldest" as name, *arguments]:
                assert name in start.COMMANDS
                check_pytest_arguments(arguments)
            case ["python3", "start.py", "benchmarks", *arguments]:
                check_script_arguments(start.COMMANDS["benchmarks"][1][0][0], arguments)
            case [python, "-m", module, *arguments] if "python" in python and module.startswith("benchmarks"):
                check_script_arguments(module, arguments)
            case [pip, "install", *_] if Path(pip).name == "pip":
                check_extras(line)
            case ["git", "clone", _, folder]:
                Path(folder).symlink_to(".")
            case ["git", "clone", address]:
                Path(Path(address).stem).symlink_to(".")
            case ["python3", "-m", "venv", _]:
                pass
            case ["." | "source", script] if script.endswith("/bin/activate"):
                pass
            case _:
                pytest.fail(f"a command that this test neither runs nor knows: {line}")

    def horizon(self, arguments):
        target = None
        if arguments[-2:-1] == [">"]:
            *arguments, _, target = arguments
        # A command that sets itself a standard gets the time to meet it.
        self.hurried = not any(word == "--gap" or word.startswith("--require-") for word in arguments)
        done = self.cli(*arguments)
        assert done.returncode == 0, f"horizon {shlex.join(arguments)}\n{done.stdout}{done.stderr}"
        if arguments[0] == "solve" and "--gap" in arguments and "--time-limit" not in arguments:
            check_promised_gap(arguments, done)
        self.hurried = True
        if target:
            Path(target).write_text(done.stdout, encoding="utf-8")


def check_promised_gap(arguments, done):
    assert "warning" not in done.stderr, done.stderr
    out, gap = (arguments[arguments.index(flag) + 1] for flag in ("--out", "--gap"))
    result = horizon.load_result(out)
    assert result.widest_gap <= max(float(gap), 1e-6)
    assert len(read_csv(Path(out, "plan.csv"))) == result.looks > 0
    if "--report" in arguments:
        assert all(Path(out, name).stat().st_size for name in ("plan.kml", "report.html"))


def check_pytest_arguments(arguments):
    paths = [word.partition("::")[0] for word in arguments if word.startswith("tests")]
    assert [path for path in paths if not (ROOT / path).exists()] == []
    if flags := {word.partition("=")[0] for word in arguments if word.startswith("-")}:
        usage = subprocess.check_output([sys.executable, "-m", "pytest", "--help"], cwd=ROOT, text=True)
        assert flags <= set(re.findall(r"(?<!\S)-[\w-]+", usage))


def check_script_arguments(module, arguments):
    """Run a module only as far as the parsing of its arguments."""
    parse = argparse.ArgumentParser.parse_args

    def parse_and_exit(parser):
        parse(parser, arguments)
        sys.exit(0)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ended:
        patch.setattr(argparse.ArgumentParser, "parse_args", parse_and_exit)
        patch.delitem(sys.modules, module, raising=False)
        runpy.run_module(module, run_name="__main__")
    assert ended.value.code == 0, f"{module} refuses {arguments}"


def check_extras(line):
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    extras = {name.strip() for names in re.findall(r"\[(.*?)\]", line) for name in names.split(",")}
    assert extras <= set(setup["options.extras_require"]), line


@pytest.fixture
def reader(cli_here, solved_here, monkeypatch, tmp_path):
    shutil.copytree(SCENARIOS, tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    with ExitStack() as stack:
        yield Reader(cli_here, monkeypatch, stack)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_a_page_runs_as_typed(page, reader):
    reader.follow(text_of(page))


@pytest.mark.parametrize(
    "language, line",
    [
        ("sh", "frobnicate scenarios"),
        ("sh", "horizon check scenarios/missing.yaml"),
        ("sh", "python3 start.py tests"),
        ("sh", "python3 start.py test tests/missing.py"),
        ("sh", "python3 start.py benchmarks --no-such-flag"),
        ("sh", "pip install '.[no-such-extra]'"),
        ("cron", "0 22 * * * cd /srv/watch && horizon history --no-such-flag"),
        ("bash", "horizon --version"),
    ],
)
def test_a_wrong_or_unknown_command_fails(reader, language, line):
    with pytest.raises((AssertionError, pytest.fail.Exception)):
        reader.follow(f"```{language}\n{line}\n```\n")


@pytest.mark.parametrize("page", [page for page in PAGES if "```yaml" in text_of(page)])
def test_a_pages_yaml_is_valid_in_a_scenario(page):
    for block in (block for language, block in FENCE.findall(text_of(page)) if language == "yaml"):
        assert_valid_keys(dedent(block))


def assert_valid_keys(text):
    """Read a scenario's keys, in place of those of one that is whole."""
    whole = yaml.safe_load((SCENARIOS / "agile.yaml").read_text(encoding="utf-8"))
    keys = yaml.safe_load(text)
    if {"swaths", "access_reports"} & set(keys):
        whole = {key: whole[key] for key in ("sensors", "penalties", "cells", "start")}
    whole["sensors"]["sar"], whole["penalties"]["high"] = (
        {"cost": {1: 1}, "width_km": 9},
        {"revisit_hours": 9},
    )
    whole["sensors"]["camera"] = whole["sensors"]["sar"]
    for key in {"sensors", "penalties"} & set(keys):
        keys[key] = whole[key] | keys[key]
    Source.from_data(whole | keys, SCENARIOS)


@pytest.mark.parametrize("text", ["sensors: {eo: {dwel_s: 5}}", "hours: soon", "night: {cycle_days: 7}"])
def test_wrong_yaml_fails(text):
    with pytest.raises(horizon.InputError):
        assert_valid_keys(text)


def anchors(path):
    """Name a page's headings as GitHub does."""
    found = set()
    for heading in re.findall(r"^#+ +(.*)", FENCE.sub("", text_of(path)), re.MULTILINE):
        name = re.sub(r"\]\(.*?\)|[^\w -]", "", heading.strip().lower()).replace(" ", "-")
        found.add(next(each for each in (name, *(f"{name}-{n}" for n in range(1, 99))) if each not in found))
    return found


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_links_resolve(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", text_of(page)))
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", prose):
        name, _, anchor = unquote(link).partition("#")
        path = (ROOT / page).parent / name if name else ROOT / page
        if not path.exists() or (anchor and anchor not in anchors(path)):
            broken.append(link)
    assert broken == []
