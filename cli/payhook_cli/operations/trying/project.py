"""Writing a deployable project, or only its sample events, from the installed package."""

import hashlib
import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import payhook
from payhook_cli import files
from payhook_cli.local.sam_local import sam_local_files
from payhook_cli.local.template import PROJECT
from payhook_cli.samples.events import sample_events

# The hash of each file as payhook wrote it, which tells a file that was edited from an old one.
RECORD = ".payhook-files.json"
BACKUP = ".yours"
_LAYER = "layers/verification"
_IGNORED = f".aws-sam/\n.venv/\n__pycache__/\nlocal.json\n*{BACKUP}\n"


class Plan(NamedTuple):
    directory: Path
    contents: dict[str, str]
    """Every file that payhook looks after."""
    new: dict[str, str]
    replaced: list[str]
    removed: list[str]
    """An earlier payhook wrote them, and this one has no use for them."""
    edited: list[str]
    """Those of the replaced and the removed that are not as payhook wrote them."""


def plan(directory: Path) -> Plan:
    contents = dict(_payhooks()) | {f"events/{name}": text for name, text in _samples().items()}
    path = directory / RECORD
    record = files.read_object(path) if path.is_file() else {}
    new, replaced = _compare(directory, contents)
    # These are the user's from the start.
    theirs = {"samconfig.toml": files.read_text(PROJECT / "samconfig.toml"), ".gitignore": _IGNORED}
    new |= {
        name: text
        for name, text in theirs.items()
        if not any(directory.glob(f"{Path(name).stem}*"))
    }
    removed = [
        name
        for name in record
        if name not in contents
        and (directory / name).is_file()
        and (directory / name).resolve().is_relative_to(directory.resolve())
    ]
    edited = [
        name
        for name in (*replaced, *removed)
        if _hash((directory / name).read_bytes()) != record.get(name)
    ]
    return Plan(directory, contents, new, replaced, removed, edited)


def plan_samples(directory: Path) -> Plan:
    contents = _samples()
    return Plan(directory, contents, *_compare(directory, contents), [], [])


def write(planned: Plan) -> None:
    directory = planned.directory
    for name in planned.edited:
        backup = directory / (name + BACKUP)
        while backup.exists():  # From an earlier update, with other edits in it.
            backup = backup.with_name(backup.name + BACKUP)
        shutil.copy2(directory / name, backup)
    for name, text in (planned.new | {n: planned.contents[n] for n in planned.replaced}).items():
        files.write_text(directory / name, text)
    for name in planned.removed:
        (directory / name).unlink()


def record(planned: Plan) -> None:
    hashes = {name: _hash(text.encode()) for name, text in sorted(planned.contents.items())}
    files.write_text(planned.directory / RECORD, json.dumps(hashes, indent=1) + "\n")


def _payhooks() -> Iterator[tuple[str, str]]:
    yield "template.yaml", files.read_text(PROJECT / "template.yaml")
    for name, folder in (
        ("functions", PROJECT / "functions"),
        (_LAYER, PROJECT / _LAYER),
        (f"{_LAYER}/payhook", Path(payhook.__file__).parent),
    ):
        for path in sorted(folder.rglob("*")):
            inner = path.relative_to(folder)
            if path.is_file() and not any(p.startswith((".", "__pycache__")) for p in inner.parts):
                yield f"{name}/{inner.as_posix()}", path.read_text(encoding="utf-8")


def _samples() -> dict[str, str]:
    return dict([*sample_events(), *sam_local_files()])


def _compare(directory: Path, contents: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    """The files that are not there, and the names of those that differ."""
    new = {name: text for name, text in contents.items() if not (directory / name).exists()}
    return new, [
        name
        for name, text in contents.items()
        if name not in new and _hash((directory / name).read_bytes()) != _hash(text.encode())
    ]


def _hash(data: bytes) -> str:
    """Git may have changed the line ends, which is no edit."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()
