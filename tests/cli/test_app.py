"""The command as a process: what it loads, and how it ends."""

import os
import subprocess
import sys

import click
import pytest
from click.shell_completion import ShellComplete

from payhook_cli import __main__, samples
from payhook_cli.app import app
from payhook_cli.operations.trying.sending import post
from tests.support.operator import Operator

PAYHOOK = [sys.executable, "-m", "payhook_cli"]


def test_help_loads_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *PAYHOOK[1:], "--help"], capture_output=True, text=True
    )
    loaded = {
        line.rpartition("|")[2].strip().partition(".")[0] for line in result.stderr.splitlines()
    }
    assert result.stdout == Operator()("--help")
    assert "payhook_cli" in loaded
    assert loaded.isdisjoint({"click", "boto3", "botocore", "moto", "rich", "cryptography"})


def test_help_lists_every_command_and_each_ones_own_fits_80_columns():
    def paths(command, *path):
        yield path
        for name in command.list_commands(None) if isinstance(command, click.Group) else ():
            yield from paths(command.get_command(None, name), *path, name)

    for path in paths(app):
        lines = Operator()(*path, "--help").splitlines()
        assert max(map(len, lines)) <= 80
        assert [line for line in lines[1:] if line.endswith("...")] == []


def test_tab_completes_commands_options_and_words():
    def completed(*words):
        found = ShellComplete(app, {}, "payhook", "_").get_completions([*words[:-1]], words[-1])
        return [each.value for each in found]

    assert completed("ev") == ["events"]
    assert completed("events", "er") == ["erase"]
    assert completed("events", "list", "--out") == ["--outcome"]
    assert completed("secret", "set", "str") == ["stripe"]
    assert "_PAYHOOK_COMPLETE=zsh_complete" in Operator()("completion", "zsh")


def test_ctrl_c_while_it_loads_gives_no_traceback(monkeypatch):
    def interrupted(_name):
        raise KeyboardInterrupt

    monkeypatch.setattr(__main__, "find_spec", interrupted)
    with pytest.raises(SystemExit, match="Aborted"):
        __main__.main()


def test_an_accented_label_works_in_an_ascii_locale(payhook):
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    words = ["secret", "set", "kuna", "--label", "café", *payhook.stack_options]
    result = subprocess.run(
        [*PAYHOOK, *words], input=b"hush", capture_output=True, env=os.environ | locale
    )
    assert "Added the key café." in result.stdout.decode(), result.stderr


def test_serve_stops_quietly_when_its_reader_has_gone():
    with subprocess.Popen(
        [*PAYHOOK, "serve", "--port", "0"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            process.stdout.close()
            url = process.stderr.readline().split()[1].replace("<provider>", "kuna")
            assert post(url, samples.signed("kuna")).status == 200
            assert process.wait(30) == 0
            assert "Error" not in process.stderr.read()
        finally:
            process.kill()
