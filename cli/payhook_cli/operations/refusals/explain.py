"""Why a request was refused: find it and its secrets, and have it diagnosed."""

import contextlib
import re
import time
from pathlib import Path
from typing import Any, NamedTuple

from payhook import providers
from payhook.errors import AwsFailure, BadSecret, Reason
from payhook_cli import samples
from payhook_cli.operations import events
from payhook_cli.operations.refusals import rejected, saved_requests, verifiers
from payhook_cli.operations.refusals.diagnosis import Finding, diagnose
from payhook_cli.operations.refusals.saved_requests import Capture, Parts
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.secrets.secret_documents import read_secrets_file
from payhook_cli.operations.stack.target import Target, Where
from payhook_cli.problems import BadInput
from payhook_cli.samples.events import SAMPLE_ID

_NOT_KEPT = "Its body or headers were too large or unreadable, so no signature can be checked."
_REUSED = (
    "Its signature is good, but was first used for another event or body: a captured one, replayed."
)
_NO_BODY = (
    "The request has no body, so no signature can fit it. Logs often leave the body out: "
    "explain the kept request instead, which `payhook rejected list` shows."
)
_SAVED = " Or the editor or the shell that saved this copy changed it."


class Explanation(NamedTuple):
    provider: str
    reason: str | None
    """Why the function refused it, for a request that was kept."""
    findings: list[Finding]


def explanation(
    request: str,
    secrets_file: Path | None,
    where: Where,
    parts: Parts | None = None,
    target: Target | None = None,
) -> Explanation:
    """`request` is a rejected request's id, or whatever `captures.read` takes.

    `target` stands in for `where`, when the stack is open already.
    """
    reason, is_sample = None, False
    capture: Capture | None = None
    if rejected.ID.fullmatch(request.strip().lower()):
        if parts and parts != Parts():
            raise BadInput("--provider, --header and --query go with a file, not with an id")
        target = target or where.open()
        kept = rejected.get(target, request)
        name, received, now, whole = kept.provider, kept.request, kept.time, kept.whole
        reason = kept.reason
    else:
        _refuse_other_ids(request)
        capture = saved_requests.read(request, parts or Parts())
        name, arrival = capture.provider, capture.arrival
        received, now, whole = arrival.request, arrival.time or time.time(), not arrival.refusal
        is_sample = arrival.request_id == SAMPLE_ID

    if secrets_file:
        documents = read_secrets_file(secrets_file)
    elif is_sample and where == Where():
        documents = samples.secrets()
    else:
        target = target or where.open()
        documents = _documents(target, name)
    documents = capture.applicable(documents) if capture else documents
    if not whole:
        findings = [Finding("not_kept", _NOT_KEPT)]
    elif reason == Reason.SIGNATURE_REUSED:
        findings = [Finding(Reason.SIGNATURE_REUSED, _REUSED)]
    else:
        own_urls = target.own_urls(name) if target else ()
        findings = diagnose(verifiers.of(target, name), received, now, documents, own_urls)
    if whole and not received.body and findings[0].cause != "verifies":
        findings = [Finding("no_body", _NO_BODY)]
    if capture and capture.is_copy:
        findings = [
            f._replace(explanation=f.explanation + _SAVED) if f.cause == "reserialised_body" else f
            for f in findings
        ]
    return Explanation(name, reason, findings)


def _refuse_other_ids(request: str) -> None:
    text = request.strip().lower()
    found = re.fullmatch(r"([a-z]+)[-_][0-9a-f]*(\.\.\.|\u2026)?", text)
    if not found or found[1] not in providers.names() or Path(request).exists():
        return
    if events.ID.fullmatch(text):
        raise BadInput(f"that is the id of an accepted event; see: payhook events show {text}")
    raise BadInput(f"that id is not whole: {rejected.SHAPE}. See: payhook rejected list")


def _documents(target: Target, provider: str) -> dict[str, Any]:
    """Other providers' secrets only add guesses, so one that cannot be read is passed over."""
    documents = {provider: vault.read(target, provider)}
    for name in target.urls.keys() - {provider}:
        with contextlib.suppress(BadSecret, AwsFailure):
            documents[name] = vault.read(target, name)
    return {name: document for name, document in sorted(documents.items()) if document}
