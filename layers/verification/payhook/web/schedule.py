"""When a delivery that failed is tried again."""

from datetime import UTC
from email.utils import parsedate_to_datetime

FIRST_GAP_SECONDS = 5
LONGEST_GAP_SECONDS = 3600
PATIENCE_SECONDS = 3 * 86400


def gap(failures: int, retry_after: str | None, now: float) -> int:
    """5, 10, 20 seconds and so on, up to an hour. `Retry-After` can only lengthen it."""
    scheduled: int = FIRST_GAP_SECONDS * 2 ** min(failures - 1, 16)
    return min(LONGEST_GAP_SECONDS, max(scheduled, seconds(retry_after or "", now)))


def seconds(retry_after: str, now: float) -> int:
    """It is a number of seconds, or a date."""
    text = retry_after.strip()
    if text.isascii() and text.isdigit():
        return int(text) if len(text) < 10 else LONGEST_GAP_SECONDS
    try:
        moment = parsedate_to_datetime(text)
        return round((moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp() - now)
    except (ValueError, OverflowError):
        return 0
