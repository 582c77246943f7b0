"""What a rebuild is asked to do."""

import re
from typing import NamedTuple

from payhook_cli.problems import BadInput

_MAX_PARTS = 1000


class Part(NamedTuple):
    number: int = 1
    of: int = 1

    @classmethod
    def parse(cls, text: str) -> "Part":
        found = re.fullmatch(r"([0-9]{1,4}) ?/ ?([0-9]{1,4})", text.strip())
        if not found or not 1 <= int(found[1]) <= int(found[2]) <= _MAX_PARTS:
            raise BadInput(
                f"--part is K/N, such as 2/4: K is from 1 to N, and N is at most {_MAX_PARTS}"
            )
        return cls(int(found[1]), int(found[2]))

    def has(self, hashed_id: str) -> bool:
        """By the id's first digits. Its last choose the shards, which all parts should share."""
        return int(hashed_id[-32:-24], 16) % self.of == self.number - 1


class Options(NamedTuple):
    dry_run: bool = False
    after_restore: bool = False
    """Raise every version past all that were ever sent."""
    tests_may_become_live: bool = False
    override_settings: bool = False
    """Today's settings hold for every event, in place of those that it came under."""
    since: float | None = None
    until: float | None = None
    """These two choose the payments that have an event in the period."""
    part: Part = Part()
    period_as_typed: str | None = None
    """`--since 2h` is the same option when it is given again, though it is another time."""

    @property
    def has_period(self) -> bool:
        return (self.since, self.until) != (None, None)
