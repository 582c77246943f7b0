"""A function's log line, for a person who is watching it run."""

import json

from payhook_cli.text import safe

_SHOWN = ("status", "result", "outcome", "reason", "type", "detail", "event_id")


def readable(line: str) -> str:
    """With its line end, or empty for a sweep that had nothing to do."""
    try:
        entry = json.loads(line)
        words = [entry["timestamp"][11:19], entry["service"]]
    except (ValueError, KeyError, TypeError):
        return safe(line.rstrip("\n")) + "\n"
    if entry.get("message") == "sweep":
        if not (entry["sent"] or entry["failed"] or "detail" in entry):
            return ""
        words += [f"sent {entry['sent']}, failed {entry['failed']}"]
    return safe(" ".join(map(str, words + [entry[n] for n in _SHOWN if n in entry]))) + "\n"
