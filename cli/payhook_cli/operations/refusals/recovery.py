"""Giving refused requests a second chance, once the secret is right."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial

from payhook.aws.rejected import RejectedRequest
from payhook.errors import BadSecret, Reason, Refused
from payhook.pipeline import Pipeline
from payhook.verify.keys import Keyring
from payhook.verify.verification import verify
from payhook_cli.operations.events import Values
from payhook_cli.operations.refusals import rejected, verifiers
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack.target import NO_HURRY, Target
from payhook_cli.problems import AwsTrouble


def choose(
    target: Target,
    request_ids: Sequence[str],
    names: Sequence[str] = (),
    since: float | None = None,
    reason: Values = None,
    until: float | None = None,
) -> Iterable[RejectedRequest]:
    """In their order of arrival."""
    if not request_ids:
        return rejected.find(target, names, since, reason, until=until)
    ids = {each.strip().lower() for each in request_ids}
    return sorted((rejected.get(target, each) for each in ids), key=lambda r: r.time)


def retry(
    target: Target, chosen: Iterable[RejectedRequest], dry_run: bool
) -> Iterator[dict[str, object]]:
    """Judge each by today's keys at its own time of arrival, and accept those that pass."""
    pipeline = Pipeline(target.store(), target.queue())
    verifier = cache(partial(verifiers.of, target))

    @cache
    def keyring(name: str) -> Keyring:
        try:
            return vault.keyring(target, name)
        except BadSecret:
            return Keyring(())

    for each in chosen:
        provider = verifier(each.provider)
        try:
            if not each.whole:
                raise Refused(Reason(each.reason))
            events = verify(provider, each.request, keyring(each.provider), each.time)
            result = "would pass"
            if not dry_run:
                receipts = pipeline.accept(provider, each.request, events, NO_HURRY)
                rejected.delete(target, each)
                result = ", ".join(sorted({receipt.outcome for receipt in receipts}))
        except Refused as refusal:
            if refusal.reason is Reason.STORE_UNAVAILABLE:
                raise AwsTrouble(f"{refusal}; nothing is lost, and this can be run again") from None
            yield {"id": each.id, "passed": False, "result": refusal.reason.value, "event_ids": []}
        else:
            ids = [verified.event.id for verified in events]
            yield {"id": each.id, "passed": True, "result": result, "event_ids": ids}
