"""One rebuild: read every event, then make each payment from all of its own.

Only an event's content says which payment it is about, so every event is read whichever payments
are chosen, and none is sent with half of its history. Each step keeps its place in the working
file, and is safe to repeat from there.
"""

import json
import sqlite3
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from payhook import providers
from payhook.aws import ConditionFailed, payment_items
from payhook.aws.payment_items import StoredPayment
from payhook.pipeline.deliver import announce, deliver
from payhook_cli.operations import payments
from payhook_cli.operations.payments.rebuild import due, linking, merging, pages, sorting
from payhook_cli.operations.payments.rebuild.credit import Credit
from payhook_cli.operations.payments.rebuild.merging import Changed, Swap
from payhook_cli.operations.payments.rebuild.options import Options
from payhook_cli.operations.payments.rebuild.resuming import Claim
from payhook_cli.operations.payments.rebuild.sorting import IN_PERIOD, provider_of
from payhook_cli.operations.payments.rebuild.workfile import folder
from payhook_cli.operations.payments.rereading import Reread, Rereader
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import NO_HURRY, Target
from payhook_cli.problems import Failure
from payhook_cli.text import counted

COUNTS = ("events", "payments", "changed", "amendments", "kept_as_tests", "under_other_settings")
# Wraps each long loop, with a few words for what it does.
Progress: TypeAlias = Callable[[Iterable[Any], str], Iterator[Any]]
CHUNK = 100


def providers_of(target: Target, names: Sequence[str]) -> list[str]:
    return [name for name in (*payments.names(), *target.senders()) if not names or name in names]


class Rebuild:
    """Use it in `with`. `counts` and `credit` take in what an interrupted run had done."""

    def __init__(
        self, target: Target, names: Sequence[str], options: Options, counts: Counter[str]
    ) -> None:
        self._target, self._options, self._counts = target.ready_for_threads(), options, counts
        self._store, self._queue, self._is_for_all = target.store(), target.queue(), not names
        chosen = providers_of(target, names)
        self._readers = dict(zip(chosen, indexes.in_parallel(self._reader, chosen), strict=True))
        settings = {name: each.todays_settings() for name, each in self._readers.items()}
        self._claim = Claim(target, options, {**settings, "": self._is_for_all})
        self._file = file = self._claim.open()
        self.resumed: float | None = file.get("began")
        """When the run began that this one goes on with."""
        self._began = self.resumed or time.time()
        self._period = file.get("period") or sorting.period(options.since, options.until)
        self.credit = Credit(*file.get("credit", ({}, {})))
        counts.update(file.get("counts", {}))
        file.db.create_function("in_part", 1, options.part.has, deterministic=True)
        self._keep(began=self._began, period=self._period)

    def __enter__(self) -> "Rebuild":
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self._file.close()
        if isinstance(error, sqlite3.OperationalError):
            where = f"in {folder()}; XDG_STATE_HOME" if self.can_resume else "here; SQLITE_TMPDIR"
            raise Failure(f"{error}: the rebuild has no working file {where} moves it") from None

    @property
    def can_resume(self) -> bool:
        return self._file.path is not None

    def run(self, progress: Progress) -> Iterator[Changed]:
        """Yields each payment that changes."""
        options, file = self._options, self._file
        for _ in progress(self._read(), "Reading events"):
            pass
        if not file.get("is_sorted"):
            sorting.choose(file, self._period)
            self._make_amendments()
            for _ in progress(self._follow_links(), "Following links"):
                pass
            sorting.choose(file, self._period)
            for name in () if options.dry_run else self._readers:
                if sorting.due(file, name):
                    due.begin(self._target, name)
            self._keep(is_sorted=True)
        (left,) = file.db.execute(
            "SELECT count(*) FROM payments WHERE chosen AND in_part(id) AND id > ?",
            [file.get("payments", "")],
        ).fetchone()
        making = progress(self._make_payments(), f"Making {counted(left, 'payment')}")
        yield from filter(None, making)
        for _ in progress(self._save_events(), "Noting events' settings"):
            pass
        for name in () if options.dry_run else file.get("in_use", ()):
            if not sorting.due(file, name, self._period):
                changes = self._readers[name].setting_changes
                due.finish(self._target, name, changes, options.part, self._began)
        is_whole = self._is_for_all and not options.has_period and options.part.of == 1
        self._claim.finish(file, did_everything=is_whole)

    def _reader(self, name: str) -> Rereader:
        return Rereader(
            self._target,
            providers.load(name),
            dry_run=self._options.dry_run,
            tests_may_become_live=self._options.tests_may_become_live,
            override_settings=self._options.override_settings,
        )

    def _keep(self, **state: object) -> None:
        self._file.keep(**state, counts=self._counts, credit=self.credit)

    def _read(self) -> Iterator[None]:
        target, file, names = self._target, self._file, list(self._readers)
        start, has_period = pages.Place(*file.get("place", ())), self._options.has_period
        in_use = set(file.get("in_use", ()))
        for page in (
            pages.of_table(target, names, start)
            if self._is_for_all
            else pages.of_providers(target, names, start, whole_payments=has_period)
        ):
            for event, conflicts in page.events:
                in_use.add(event.provider)
                for each in self._readers[event.provider].of(event, conflicts, look=True):
                    if sorting.add_event(file, each) and not each.is_new:
                        self._counts.update(events=1)
                        yield
            found = list(page.payments)
            in_use.update(provider_of(item["pk"]["S"]) for item in found)
            sorting.add_payments(file, found, with_events=has_period)
            self._keep(place=page.next, in_use=sorted(in_use))

    def _make_amendments(self) -> None:
        """Reading only foresaw them. Those of the chosen payments are stored now."""
        file = self._file
        select = f"""SELECT id, amends, {IN_PERIOD} AND in_part(coalesce(home, id)) AS is_chosen
            FROM events e WHERE amends IS NOT NULL AND id > :after ORDER BY id LIMIT :size"""
        for rows in file.rest("amendments", select, 1, **self._period):
            ((its_id, first, is_chosen),) = rows
            if not (is_chosen and self._options.dry_run):
                sorting.forget_event(file, its_id)
            if is_chosen and not self._options.dry_run:
                reader = self._readers[provider_of(its_id)]
                # An interrupted run may have stored it, and past the bound it has another id.
                for each in (*reader(first)[1:], *reader(its_id)[:1]):
                    sorting.add_event(file, each._replace(is_new=True))
            self._keep(amendments=its_id)

    def _follow_links(self) -> Iterator[None]:
        select = "SELECT DISTINCT id FROM sides WHERE id > :after ORDER BY id LIMIT :size"
        for rows in self._file.rest("links", select, CHUNK):
            linking.follow(self._target, self._file, self._options, [row["id"] for row in rows])
            self._keep(links=rows[-1]["id"])
            yield from (None for _ in rows)

    def _make_payments(self) -> Iterator[Changed | None]:
        file = self._file
        select = """SELECT id FROM payments WHERE chosen AND in_part(id) AND id > :after
            ORDER BY id LIMIT :size"""
        for rows in file.rest("payments", select, CHUNK):
            done: dict[str, Changed | None] = {}
            ids = [row["id"] for row in rows]
            while ids:
                ids = self._swap_all(ids, done)
            for _, before, after in file.db.execute("SELECT * FROM writing").fetchall():
                self.credit = self.credit.moved(*(Credit(*json.loads(e)) for e in (before, after)))
                self._counts.update(changed=1)
            self._counts.update(payments=len(done))
            file.db.execute("DELETE FROM writing")
            self._keep(payments=rows[-1]["id"])
            yield from done.values()

    def _swap_all(self, ids: Sequence[str], done: dict[str, Changed | None]) -> list[str]:
        """Returns those that an event changed meanwhile, which are to be tried again."""
        file, options = self._file, self._options
        found = indexes.fetch(self._target, map(payment_items.key, ids))
        stored = {each.id: each for each in map(payment_items.to_stored, found)}
        swaps, unannounced = [], []
        for its_id in ids:
            old = stored.get(its_id)
            if swap := merging.plan(file, its_id, old, after_restore=options.after_restore):
                swaps.append(swap)
                self._note(swap)
            elif old:
                done[its_id] = None
                unannounced += [old] if old.unannounced else []  # A run was cut short.
        self._keep()
        if not options.dry_run:
            list(indexes.in_parallel(self._announce, unannounced))
        again = []
        for swap, is_written in zip(swaps, indexes.in_parallel(self._swap, swaps), strict=True):
            if is_written:
                done[swap.new.id] = swap.changed
            else:
                again.append(swap.new.id)
                file.db.execute("DELETE FROM writing WHERE payment = ?", [swap.new.id])
        return again

    def _note(self, swap: Swap) -> None:
        """If an interrupted run wrote its change, the credit before that is the one that counts."""
        before, after = (json.dumps(Credit.of(each)) for each in swap.changed)
        self._file.db.execute(
            """INSERT INTO writing VALUES (?, ?, ?) ON CONFLICT (payment) DO UPDATE SET
            before = CASE after WHEN excluded.before THEN before ELSE excluded.before END,
            after = excluded.after""",
            (swap.new.id, before, after),
        )

    def _swap(self, swap: Swap) -> bool:
        if self._options.dry_run:
            return True
        old, new, readings, changed = swap
        try:
            new = self._store.payments.replace(new.id, old, readings, new.received, new.base)
        except ConditionFailed:
            return False
        if merging.stays_dismissed(old, changed.after) and self._store.payments.dismiss(
            new, time.time()
        ):
            new = new._replace(dismissed_version=new.version)
        self._announce(new)
        return True

    def _announce(self, stored: StoredPayment) -> None:
        # A callback that showed a stray to be a link may have come before there was one to retire.
        name, readings = provider_of(stored.id), stored.readings()
        stray = next((each.about for each in readings if each.about.names == "either"), None)
        if stray and (marker := self._store.links.get(name, stray.provider_id).retirement()):
            stored = self._store.payments.retire(stored.id, marker) or stored
        announce(stored, self._queue, self._store, NO_HURRY)

    def _save_events(self) -> Iterator[None]:
        select = f"""SELECT * FROM events e WHERE id > :after
            AND (changes IS NOT NULL OR amends IS NOT NULL OR kept_as_test OR under_other_settings)
            AND {IN_PERIOD} AND in_part(coalesce(home, id)) ORDER BY id LIMIT :size"""
        for rows in self._file.rest("events", select, CHUNK, **self._period):
            if not self._options.dry_run:
                list(indexes.in_parallel(self._save, rows))
            for row in rows:
                self._counts.update(
                    amendments=int(bool(row["amends"])),
                    kept_as_tests=row["kept_as_test"],
                    under_other_settings=row["under_other_settings"],
                )
            self._keep(events=rows[-1]["id"])
            yield from (None for row in rows if row["changes"])

    def _save(self, row: sqlite3.Row) -> None:
        if row["changes"]:
            changes = json.loads(row["changes"])
            reread = Reread(row["id"], row["time"], None, changes, is_erased=bool(row["erased"]))
            self._readers[provider_of(row["id"])].save(reread)
        if row["amends"] and (stored := self._store.get(row["id"])) and stored.pending:
            deliver(stored.event, self._queue, self._store, NO_HURRY)
