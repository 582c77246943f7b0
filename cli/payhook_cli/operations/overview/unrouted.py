"""The callbacks that found no route. No function sees them, so the access log is the only trace."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

from payhook import providers
from payhook.aws import call
from payhook.errors import AwsFailure
from payhook_cli.operations.stack.target import Target

MAX_PATHS = 10
MAX_PATH_LENGTH = 100
# A busy day's log takes long to search, so each span gets only so many pages, the last hour first.
_HOURS_AGO = ((1, 0), (24, 1))
_MAX_PAGES = 5
_PATTERN = '{ $.status = "404" && $.route = "POST *" }'
# Not read as JSON: a stranger writes the path, and could put members of their own in it.
_LINE = re.compile(r'\{"request_id":"[^"]*","status":"404",.*?"route":"POST (.*)"\}\s*', re.DOTALL)
# What follows one of these may be a query that was joined on wrongly, with a signature in it.
_QUERY = re.compile(r"[?&=]|%(?:25)*(?:3f|26|3d)", re.IGNORECASE)


def read(target: Target) -> dict[str, Any]:
    """The paths that were posted to in 24 hours, likeliest first, and why any may be missing."""
    tried: Counter[str] = Counter()
    problem = None
    try:
        for line in _lines(target) if "AccessLogGroup" in target.outputs else ():
            if line is None:
                problem = "the access log is too long to search whole"
            elif found := _LINE.fullmatch(line):
                tried[_QUERY.split(found[1])[0][:MAX_PATH_LENGTH]] += 1
    except AwsFailure as failure:  # The rest of a status is worth having without this.
        problem = f"the access log could not be read (logs:FilterLogEvents: {failure.code})"
    paths = [_describe(target, path, count) for path, count in tried.most_common()]
    paths.sort(key=lambda each: (each["provider"] is None, "hook" not in each["path"].lower()))
    return {"paths": paths[:MAX_PATHS], "problem": problem}


def _describe(target: Target, path: str, count: int) -> dict[str, Any]:
    named = [name for name in providers.names() if name in path.lower()]
    # Many a shop's own paths have the word checkout.
    provider = min(named, key=lambda name: name == "checkout", default=None)
    hint = None
    if path.startswith("/webhooks/custom/"):
        provider, is_on = "custom", target.is_on("custom")
        hint = "no custom sender of that name had a secret" if is_on else "custom is switched off"
    elif provider and target.is_on(provider):
        hint = f"{provider}'s path is /webhooks/{provider}"
    elif provider:
        hint = f"{provider} is switched off"
    return {"path": path, "count": count, "provider": provider, "hint": hint}


def _lines(target: Target) -> Iterator[str | None]:
    """Yields None where a search was cut short."""
    now = int(time.time() * 1000)
    for start, end in _HOURS_AGO:
        search: dict[str, object] = {
            "logGroupName": target.outputs["AccessLogGroup"],
            "filterPattern": _PATTERN,
            "startTime": now - start * 3_600_000 + 1,
            "endTime": now - end * 3_600_000,
        }
        for _ in range(_MAX_PAGES):
            page = call(target.client("logs"), "filter_log_events", **search)
            yield from (event["message"] for event in page["events"])
            if not page.get("nextToken"):
                break
            search["nextToken"] = page["nextToken"]
        else:
            yield None
