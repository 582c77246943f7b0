"""How a stack is doing, at a cost that does not depend on how much it holds."""

import time
from collections import Counter
from functools import partial
from itertools import compress, islice
from typing import Any, NamedTuple

from payhook.aws import items
from payhook.aws.parallel import each
from payhook.aws.payment_items import List
from payhook.aws.pulls import Pulls
from payhook.errors import AwsFailure, BadSecret, Reason, Refused
from payhook.providers import apis, custom
from payhook.providers.coinsbuy import UNRESOLVED
from payhook_cli.operations import events, payments
from payhook_cli.operations.delivery import forwarding
from payhook_cli.operations.overview import unrouted
from payhook_cli.operations.payments import rebuild
from payhook_cli.operations.refusals import rejected
from payhook_cli.operations.secrets import key_changes, vault
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target

MOST_COUNTED = 500


class Status(NamedTuple):
    providers: list[dict[str, Any]]
    counts: dict[str, int]
    """It lacks those of the payments while their index cannot be read."""
    not_found: dict[str, Any]
    forwarding: dict[str, Any] | None = None
    at_least: tuple[str, ...] = ()
    """The counts that stopped at their bound."""
    index_problem: str | None = None

    @property
    def problems(self) -> list[str]:
        """What `--check` fails for."""
        found = []
        for state in self.providers:
            name = state["provider"]
            if state["secret_problem"]:
                found.append(f"{name}: {state['secret_problem']}")
            found += [
                f"{name}: {count} refused for {reason}"
                for reason, count in state["rejected"].items()
                if reason != Reason.UNSIGNED_CALLBACK
            ]
        found += filter(None, [forwarding.problem(self.forwarding)])
        dead = self.counts["dead_lettered"]
        return [*found, f"{dead} in the dead-letter queue"] if dead else found


def read(target: Target, most: int | None = None, *, every_refusal: bool = False) -> Status:
    """Each count stops at `most`, or at MOST_COUNTED. The hourly allowance bounds refusals too."""
    most = most or MOST_COUNTED
    target.ready_for_threads()

    def listed(name: List) -> int | None:
        try:
            return payments.count(target, name, most)
        except indexes.NotReady:
            return None

    provider = partial(_provider, target, most=None if every_refusal else most)
    states, pending, to_review, still_open, queue, dead, not_found, forward = indexes.at_once(
        lambda: each(provider, list(target.urls)),
        lambda: indexes.count(target, "pending", items.pending_keys(), most),
        lambda: listed("review"),
        lambda: listed("open"),
        lambda: target.depth("QueueUrl"),
        lambda: target.depth("DeadLetterQueueUrl"),
        lambda: unrouted.read(target),
        lambda: forwarding.health(target),
    )
    lists = {"payments_to_review": to_review, "payments_open": still_open}
    counts = {"pending": pending, "queued": queue[0], "in_flight": queue[1]}
    counts |= {"dead_lettered": sum(dead)} | {n: c for n, c in lists.items() if c is not None}
    at_least = tuple(name for name in ("pending", *lists) if counts.get(name) == most)
    problem = indexes.NOT_READY if None in lists.values() else None
    return Status(states, counts, not_found, forward, at_least, problem)


def rebuilds_due(target: Target) -> list[str]:
    names = vault.providers_in_use(target)
    return list(compress(names, each(partial(rebuild.is_needed, target), names)))


def _provider(target: Target, name: str, most: int | None) -> dict[str, Any]:
    pulls = Pulls(target.client("dynamodb"), target.outputs["TableName"])
    secret, last, refused, why_rebuild, allowance_used, last_pull = indexes.at_once(
        lambda: _secret(target, name),
        lambda: next(
            events.find(target, events.Filter((name,)), newest_first=True, page_size=1), None
        ),
        lambda: _refused(target, name, most),
        lambda: rebuild.why_needed(target, name),
        lambda: rejected.allowance_is_used(target, name),
        lambda: pulls.last_complete(name) if name in apis.names() else None,
    )
    reasons: Counter[str] = Counter()
    for (reason, _), count in refused.items():
        reasons[reason] += count
    return {
        "provider": name,
        "url": target.url(name),
        **secret,
        "last_event": last and {"id": last.id, "time": last.time, "type": last.type},
        "last_pull": last_pull,
        "rejected": dict(reasons.most_common()),
        "rejected_at_least": reasons.total() == most,
        "unresolved": refused[Reason.UNSIGNED_CALLBACK, UNRESOLVED],
        "needs_rebuild": why_rebuild is not None,
        "why_rebuild": why_rebuild,
        "allowance_used": allowance_used,
    }


def _refused(target: Target, name: str, most: int | None) -> Counter[tuple[str, str | None]]:
    since = time.time() - 86400
    kept = rejected.find(target, [name], since, newest_first=True, page_size=most or 1000)
    return Counter((each.reason, each.detail) for each in islice(kept, most))


def _secret(target: Target, name: str) -> dict[str, Any]:
    now, problem, checked, warnings = time.time(), None, True, []
    try:
        keyring = vault.keyring(target, name).valid_at(now)
        warnings = key_changes.warnings(vault.scheme(name), keyring, now)
        if custom.is_sender(name) and keyring.description is None:
            problem = "the secret has no scheme"
    except BadSecret as error:
        problem = str(error).partition(";")[0]
    except Refused as refusal:
        problem = refusal.detail
    except AwsFailure as failure:
        if failure.code != "AccessDeniedException":
            raise
        checked = False  # The read-only policy allows no secret to be read.
    return {
        "secret_usable": problem is None if checked else None,
        "secret_problem": problem,
        "secret_warnings": warnings,
    }
