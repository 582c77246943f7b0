"""Asking a provider's API for the events of a period, and taking those that never came."""

import math
import time
from collections.abc import Iterator

from payhook.aws.pulls import Pulls
from payhook.errors import PullFailed, Refused
from payhook.model.event import Event
from payhook.pipeline.pull import Intake, oldest_kept
from payhook.providers import apis
from payhook.providers.apis import Window
from payhook.web.listing import Listing
from payhook_cli.operations.payments.beginning import first_arrival
from payhook_cli.operations.secrets import api_keys
from payhook_cli.operations.stack.target import NO_HURRY, Target
from payhook_cli.operations.stack.times import DAY, to_the_second
from payhook_cli.problems import AwsTrouble, BadInput
from payhook_cli.text import counted


class Pull:
    """One run. It leaves the scheduled pull's place alone."""

    def __init__(
        self,
        target: Target,
        provider: str,
        period: tuple[float | None, float | None],
        *,
        include_earlier: bool,
        dry_run: bool,
    ) -> None:
        self._target, self._api, self._dry_run = target, apis.load(provider), dry_run
        self._accounts = api_keys.accounts(target.ready_for_threads(), self._api)
        (since, until), now = period, time.time()
        self._kept = oldest_kept(self._api, now)
        start = self._kept if since is None else int(since)
        self.window = Window(start, math.ceil(now if until is None else min(until, now)))
        if self.window.start >= self.window.end:
            raise BadInput(
                "the period is in the future" if start > now - 1 else self._out_of_reach()
            )
        self._began = 0 if include_earlier else first_arrival(target, provider)
        self._retention = int(target.outputs["EventRetentionDays"])
        self._intake = Intake(
            self._api,
            target.store(),
            target.queue(),
            NO_HURRY,
            began=self._began,
            retention_days=self._retention,
            dry_run=dry_run,
        )
        self.tally = self._intake.tally
        self.problems: list[str] = []
        """Why a list was not finished."""

    def run(self) -> Iterator[Event | None]:
        """One for each event that is listed: itself if it is new, and otherwise None."""
        asked = self.window
        if self._api.bounds_window:
            asked = asked._replace(start=max(asked.start, self._kept))
        if asked.start >= asked.end:
            raise BadInput(self._out_of_reach())
        for account in self._accounts:
            try:
                for batch in Listing(account, time.time, math.inf).batches(asked):
                    new = self._intake.take(batch, self.window)
                    yield from new
                    yield from [None] * (len(batch.events) + len(batch.unreadable) - len(new))
            except PullFailed as error:
                whose = f"{account.key.label}: " * (len(self._accounts) > 1)
                self.problems.append(f"{whose}{error}")
            except Refused as refusal:
                raise AwsTrouble(f"{refusal}; nothing is lost, and this can be run again") from None
        if not (self.problems or self._dry_run):
            reached = self.window._replace(start=max(self.window.start, self._kept))
            report = self.tally.report(reached, time.time()) | {"scheduled": False}
            pulls = Pulls(self._target.client("dynamodb"), self._target.outputs["TableName"])
            pulls.note_complete(self._api.name, report)

    @property
    def are_tests(self) -> bool:
        return not any(account.settings.live for account in self._accounts)

    def notes(self) -> list[str]:
        """What it could not reach, and what it left out that may be money."""
        notes, left_out, title = [], self.tally.left_out, self._api.provider.title
        if self.window.start < self._kept - DAY // 24:
            notes.append(f"Could not reach all of the period: {self._out_of_reach()}.")
        if self._api.if_empty and not (self.tally.listed or self.problems):
            notes.append(self._api.if_empty)
        if count := left_out["earlier"]:
            why = f"payhook has had no {title} event yet"
            if self._began < math.inf:
                began = to_the_second(self._began)
                why = f"payhook's first {title} event came later, at {began} UTC"
            notes.append(
                f"Left out {counted(count, 'event')} that something else may have credited: "
                f"{why}. If nothing did, add --include-earlier."
            )
        if count := left_out["past_retention"]:
            notes.append(
                f"Left out {counted(count, 'event')} older than the stack's retention of "
                f"{self._retention} days, which payhook may have queued and forgotten."
            )
        notes += [f"Left out an event that is unreadable: {why}." for why in self.tally.unreadable]
        if self.tally.new and self.are_tests:
            notes.append(
                f"These are tests, since {self._api.secret.name} has a url or says so. "
                "Its --mode live changes that for later pulls."
            )
        if self.tally.pending:
            notes.append(f"The sweeper will send {counted(self.tally.pending, 'stored event')}.")
        return notes

    def _out_of_reach(self) -> str:
        return (
            f"{self._api.provider.title} keeps events for {self._api.keeps_days} days, "
            f"so those before {to_the_second(self._kept)} UTC may be gone"
        )
