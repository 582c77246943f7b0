"""The function that asks providers' APIs, every hour, for the events that never came."""

from typing import Any

from payhook.aws import call
from payhook.aws.deadline import Deadline
from payhook.aws.pulls import Place, Pulls
from payhook.errors import AwsFailure, BadSecret, PullFailed, describe_failure
from payhook.handlers.function import Context, Function, Runtime
from payhook.model.clock import format_time
from payhook.pipeline.pull import Intake, Tally, oldest_kept
from payhook.providers import apis
from payhook.providers.apis import Api, Window
from payhook.verify.keys import Keyring, parse_document
from payhook.verify.provider import Provider
from payhook.web.listing import Account, CursorRefused, Listing, accounts

LEFT_TO_WEBHOOKS_SECONDS = 15 * 60
# An event can appear in a list some time after the date that it bears.
OVERLAP_SECONDS = 3600


def puller_handler() -> Function:
    return Function("puller", Puller)


class Puller:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._manager = runtime.clients("secretsmanager")
        self._store, self._queue = runtime.store, runtime.queue
        self._pulls = Pulls(runtime.dynamodb, runtime.environ["TABLE_NAME"])

    def __call__(self, _event: object, context: Context | None) -> dict[str, object]:
        deadline = self._runtime.deadline(self._runtime.clock(), context)
        results: dict[str, dict[str, Any]] = {}
        due: dict[str, list[Account]] = {}
        for api in map(apis.load, apis.names()):
            try:
                if found := self._accounts(api):
                    due[api.name] = found
            except Exception as error:
                results[api.name] = self._tell(api, Tally(), "failed", [describe_failure(error)])
        for done, (name, found) in enumerate(due.items()):
            results[name] = self._pull(found, deadline, _share(deadline, len(due) - done))
        is_complete = all(result["outcome"] == "complete" for result in results.values())
        self._runtime.telemetry.emit("pulls", {}, {"Pulls": int(is_complete)}, ok=is_complete)
        return {"complete": is_complete, "providers": results}

    def _accounts(self, api: Api) -> list[Account]:
        own = self._keyring(api.secret)
        if own is None or not (own.keys or own.problems):  # As after `secret remove --all`.
            return []
        runtime, usual = self._runtime, self._keyring(api.provider)
        is_local = not runtime.in_lambda or bool(runtime.environ.get("LOCAL_AWS_ENDPOINT"))
        return accounts(api, own, usual, runtime.clock(), is_local=is_local)

    def _keyring(self, scheme: Provider) -> Keyring | None:
        name = self._runtime.environ["SECRET_PREFIX"] + scheme.name
        try:
            found = call(self._manager, "get_secret_value", SecretId=name)
            return scheme.keyring(parse_document(found.get("SecretString", "")))
        except BadSecret as error:
            raise BadSecret(f"{scheme.name}: {error}") from None
        except AwsFailure as failure:
            # The second is for a secret that is scheduled for deletion.
            if failure.code in ("ResourceNotFoundException", "InvalidRequestException"):
                return None
            raise

    def _pull(self, found: list[Account], deadline: Deadline, stop: float) -> dict[str, Any]:
        api, tally, outcome, details = found[0].api, Tally(), "complete", list[str]()
        try:
            began = self._pulls.first_arrival(api.name)
            days = int(self._runtime.environ["RETENTION_DAYS"])
            intake = Intake(
                api, self._store, self._queue, deadline, began=began, retention_days=days
            )
            tally, starts = intake.tally, []
            end = int(deadline.clock()) - LEFT_TO_WEBHOOKS_SECONDS
            for done, account in enumerate(found):
                walk = _Walk(account, intake, self._pulls, deadline, details)
                try:
                    share = _share(deadline._replace(at=stop), len(found) - done)
                    if walk.to(end, began, share):
                        starts.append(walk.start)
                    elif outcome == "complete":
                        outcome = "unfinished"
                except PullFailed as error:  # One key's trouble holds up no other.
                    outcome = "failed"
                    details.append(f"{account.key.label}: {error}")
            if outcome == "complete":
                report = tally.report(Window(min(starts), end), deadline.clock())
                self._pulls.note_complete(api.name, report | {"scheduled": True})
        except Exception as error:  # Nor does one provider's.
            outcome = "failed"
            details.append(describe_failure(error))
        return self._tell(api, tally, outcome, details)

    def _tell(self, api: Api, tally: Tally, outcome: str, details: list[str]) -> dict[str, Any]:
        details = [*details, *(f"an event is unreadable: {why}" for why in tally.unreadable)]
        result = {"outcome": outcome, **tally.counts(), "detail": "; ".join(details) or None}
        counts = {"PulledPayments": tally.changed, "FoldFailures": tally.fold_failures}
        metrics = {name: count for name, count in counts.items() if count}
        is_well = outcome == "complete" and not details
        self._runtime.telemetry.emit("pull", {"provider": api.name} | result, metrics, ok=is_well)
        return result


def _share(deadline: Deadline, ways: int) -> float:
    """When one of several lists must stop, so that a long one starves no other."""
    now = deadline.clock()
    return now + (deadline.at - now) / ways


class _Walk:
    """One key's list, from its place onward. The place moves only past what has been stored."""

    def __init__(
        self, account: Account, intake: Intake, pulls: Pulls, deadline: Deadline, notes: list[str]
    ) -> None:
        self._account, self._intake, self._pulls = account, intake, pulls
        self._deadline, self._notes = deadline, notes
        self.start = 0

    def to(self, end: int, began: float, stop: float) -> bool:
        """Whether it got there before `stop`."""
        api, clock = self._account.api, self._deadline.clock
        listing, kept = Listing(self._account, clock, stop), oldest_kept(api, clock())
        first = Place(int(max(kept, min(began, end - 1))))
        place = self._pulls.place(api.name, self._account.id) or first
        if place.through < kept:
            self._notes.append(
                f"could not reach {format_time(place.through)} to {format_time(kept)}: "
                f"{api.provider.title} keeps events for {api.keeps_days} days"
            )
            place = Place(kept)
        self.start = place.start or max(kept, place.through - OVERLAP_SECONDS)
        while True:
            if not place.cursor:
                start = max(kept, place.through - OVERLAP_SECONDS)
                place = place._replace(start=start, end=place.end or max(end, place.through))
            window = Window(place.start, place.end)
            try:
                for batch in listing.batches(window, place.cursor):
                    self._intake.take(batch, window)
                    if batch.cursor == "":  # The list is about to say why it cannot go on.
                        continue
                    place = (
                        place._replace(cursor=batch.cursor) if batch.cursor else Place(place.end)
                    )
                    self._pulls.keep(api.name, self._account.id, place)
                    if place.through >= end and not place.cursor:
                        return True
                    if clock() >= stop or not self._deadline.allows_call():
                        return False
            except CursorRefused:
                # The whole window outlasted a run before, so half of it is tried.
                place = Place(place.through, end=(place.through + place.end + 1) // 2)
