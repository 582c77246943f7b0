"""How delivery to the user's app is going, and pausing or hurrying it."""

import contextlib
import math
import time
from functools import partial
from typing import Any, NamedTuple

from payhook.aws import call
from payhook.aws.holds import Holds, Wait
from payhook.aws.parallel import each
from payhook.errors import AwsFailure, BadSecret, Refused
from payhook.model.clock import format_time
from payhook.web.schedule import LONGEST_GAP_SECONDS
from payhook.web.signed import FORWARD
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import BadInput, Failure

# SQS's words for a receipt that has run out: the message is no longer hidden by it.
_STALE_RECEIPT = ("InvalidParameterValue", "ReceiptHandleIsInvalid", "MessageNotInflight")


class Hurried(NamedTuple):
    released: int
    """Messages that go now. Each may have others of its object behind it."""
    left: int
    """About how many are still hidden, or are being tried at this moment."""
    within_seconds: int
    """By when all of those will have been tried."""


def is_on(target: Target) -> bool:
    return target.forwards


def switched_off(target: Target) -> str:
    return target.does_not_forward()


def health(target: Target) -> dict[str, Any] | None:
    """None for a stack that does not forward."""
    if not is_on(target):
        return None
    found, problem = target.attempts().health(), _secret_problem(target)
    found = found._replace(paused=found.paused or _holds(target).paused())
    if found.paused:
        state = "paused"
    elif problem:
        state = "nothing is sent"
    elif (found.last_failure or "") > (found.last_success or ""):
        state = "failing"
    else:
        state = "delivering" if found.last_success else "nothing sent yet"
    url = target.outputs["ForwardUrl"].partition("?")[0]  # The query may hold a token.
    return {"url": url, "state": state, "secret_problem": problem, **found._asdict()}


def problem(found: dict[str, Any] | None) -> str | None:
    """A pause is deliberate, and so is none."""
    if found is None or found["state"] not in ("nothing is sent", "failing"):
        return None
    return f"forward: {found['secret_problem'] or found['last_failure_answer']}"


def last_attempt(target: Target, event_id: str) -> dict[str, Any] | None:
    attempt = target.attempts().last(event_id)
    if attempt is None:
        return None
    return {
        "time": format_time(attempt.time),
        "answer": attempt.answer,
        "result": attempt.result,
        "tries": attempt.tries,
        "next_try": format_time(attempt.time + attempt.retry_in) if attempt.retry_in else None,
    }


def set_paused(target: Target, paused: bool) -> None:
    if not is_on(target):
        raise BadInput(switched_off(target))
    _holds(target).set_paused(paused)
    target.attempts().set_paused(paused)  # All that a forwarder of an earlier release reads.


def retry(target: Target) -> Hurried:
    """End the wait of every message that the forwarder has hidden."""
    if not is_on(target):
        raise BadInput(switched_off(target))
    if _is_paused(target):
        raise Failure("forwarding is paused, so nothing would go; run: payhook forward resume")
    hidden, now = target.ready_for_threads().depth("QueueUrl")[1], time.time()
    waits = list(_holds(target).waits(now))
    released = sum(each(partial(_release, target), [wait for wait in waits if wait.receipt]))
    kept = [math.ceil(wait.until - now) for wait in waits if not wait.receipt]
    # As one that an earlier release hid, or whose note was lost.
    unnoted = max(0, hidden - len(waits))
    within = LONGEST_GAP_SECONDS if unnoted else max(kept, default=0)
    return Hurried(released, len(kept) + unnoted, within)


def make_way(target: Target) -> None:
    """For messages just queued, which SQS keeps behind any of their object that waits."""
    with contextlib.suppress(Failure, AwsFailure):  # They are queued, and go in time regardless.
        retry(target)


def _release(target: Target, wait: Wait) -> bool:
    try:
        call(
            target.client("sqs"),
            "change_message_visibility",
            QueueUrl=target.outputs["QueueUrl"],
            ReceiptHandle=wait.receipt,
            VisibilityTimeout=0,
        )
    except AwsFailure as failure:
        if not failure.code.endswith(_STALE_RECEIPT):
            raise
        return False
    _holds(target).forget(wait)
    return True


def _is_paused(target: Target) -> bool:
    return _holds(target).paused() or target.attempts().health().paused


def _holds(target: Target) -> Holds:
    return Holds(target.client("dynamodb"), target.outputs["RejectedTableName"])


def _secret_problem(target: Target) -> str | None:
    try:
        if vault.read(target, FORWARD.name) is None:
            return "no secret is set; run: payhook secret generate forward"
        vault.keyring(target, FORWARD.name).valid_at(time.time())
    except BadSecret as error:
        return str(error)
    except Refused as refusal:
        return refusal.detail
    except AwsFailure as failure:
        if failure.code != "AccessDeniedException":  # The read-only policy reads no secret.
            raise
    return None
