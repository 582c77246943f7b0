"""The local database in which a rebuild sorts events by payment, and keeps its place.

It holds facts and references, and never a body or a key. Only its owner can read it.
"""

import contextlib
import json
import os
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_ABANDONED_AFTER_SECONDS = 14 * 86400
_SCHEMA = """
CREATE TABLE IF NOT EXISTS state (name PRIMARY KEY, value) WITHOUT ROWID;
-- `home` is the event's own payment. `due` marks what `status` asks a rebuild for.
CREATE TABLE IF NOT EXISTS events (
    id PRIMARY KEY, time, home, changes, amends, erased, untold, has_sayings,
    kept_as_test, under_other_settings, due
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS amendments ON events (id) WHERE amends IS NOT NULL;
CREATE TABLE IF NOT EXISTS payments (id PRIMARY KEY, time, due, chosen) WITHOUT ROWID;
-- What each payment should hold. A marker has '' for its event. A `stray` row makes no payment.
CREATE TABLE IF NOT EXISTS members (
    payment, event, reading, stray, PRIMARY KEY (payment, event)
) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS members_by_event ON members (event);
-- What each payment held, to follow an event that today's code gives to another.
CREATE TABLE IF NOT EXISTS held (payment, event, PRIMARY KEY (payment, event)) WITHOUT ROWID;
-- What each event adds to each link. `id` is the link's item's.
CREATE TABLE IF NOT EXISTS sides (
    id, event, link, said, leads_to, PRIMARY KEY (id, event)
) WITHOUT ROWID;
-- The changes that are being written, so that a kill loses none from the totals.
CREATE TABLE IF NOT EXISTS writing (payment PRIMARY KEY, before, after) WITHOUT ROWID;
"""


class WorkFile:
    """What is written to it counts from the next `keep`, all of it or none."""

    def __init__(self, path: Path | None) -> None:
        """With no path it is one that vanishes with the process."""
        self.path = path
        self.db = sqlite3.connect(path or "", timeout=0)
        try:
            # The lock is held until it is closed, so no two processes go on with one rebuild.
            self.db.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; "
                f"PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE; {_SCHEMA} COMMIT;"
            )
        except sqlite3.Error:
            self.db.close()
            raise
        self.db.row_factory = sqlite3.Row

    @classmethod
    def new(cls, name: str) -> "WorkFile":
        """One that vanishes, where the user has no folder to write to."""
        try:
            folder().mkdir(0o700, parents=True, exist_ok=True)
            _path(name).touch(0o600, exist_ok=False)
        except (OSError, RuntimeError):
            return cls(None)
        return cls(_path(name))

    @classmethod
    def left_behind(cls, name: str) -> "WorkFile | None":
        """None if it is on another machine, in use, or damaged."""
        with contextlib.suppress(sqlite3.Error, OSError, RuntimeError):
            if name.isalnum() and _path(name).is_file():
                return cls(_path(name))
        return None

    def get(self, name: str, default: Any = None) -> Any:
        row = self.db.execute("SELECT value FROM state WHERE name = ?", [name]).fetchone()
        return json.loads(row["value"]) if row else default

    def keep(self, **state: object) -> None:
        rows = ((name, json.dumps(value)) for name, value in state.items())
        self.db.executemany("REPLACE INTO state VALUES (?, ?)", rows)
        self.db.commit()

    def rest(self, step: str, select: str, size: int, **more: str) -> Iterator[list[sqlite3.Row]]:
        """The rows `:after` the id that was last kept under the step's name, `:size` at a time."""
        while True:
            asked = {"after": self.get(step, ""), "size": size, **more}
            if not (rows := self.db.execute(select, asked).fetchall()):
                return
            yield rows

    def close(self) -> None:
        self.db.close()

    def remove(self) -> None:
        self.close()
        if self.path:
            _unlink(self.path)


def folder() -> Path:
    state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    return Path(state) / "payhook"


def remove_abandoned() -> None:
    with contextlib.suppress(OSError, RuntimeError):
        for path in folder().glob("rebuild-*.db"):
            written = max(each.stat().st_mtime for each in folder().glob(f"{path.name}*"))
            if written < time.time() - _ABANDONED_AFTER_SECONDS:
                _unlink(path)


def _path(name: str) -> Path:
    return folder() / f"rebuild-{name}.db"


def _unlink(path: Path) -> None:
    for suffix in ("-wal", "-journal", ""):
        path.with_name(path.name + suffix).unlink(missing_ok=True)
