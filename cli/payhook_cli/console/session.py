"""What one run of the console remembers. None of it is written to disk."""

import secrets
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from flask import current_app

from payhook_cli.operations.stack.target import Target

_MOST_TICKETS = 200


class Notice(NamedTuple):
    text: str
    tone: str = "good"


class Letters(NamedTuple):
    """The dead letters, as they were last read."""

    time: str
    found: list[dict[str, Any]]


class Session:
    def __init__(self, target: Target, reopen: Callable[[], Target], read_only: bool) -> None:
        self.title, self.is_local, self.read_only = target.title, target.is_local, read_only
        self.notice: Notice | None = None
        self.letters: Letters | None = None
        self.reconciled: Any = None
        """The last statements that were dropped on the Reconcile page."""
        self.sample_statement: Callable[[], bytes] | None = None
        self.receiving = threading.Lock()
        """Held while dead letters are hidden, when a second reader would miss them."""
        self._target: Target | None = target
        self._reopen = reopen
        self._tickets: dict[str, tuple[str, str]] = {}
        self._lock = threading.Lock()

    def target(self) -> Target:
        with self._lock:
            if self._target is None:
                self._target = self._reopen()
                self.title = self._target.title
            return self._target.ready_for_threads()

    def forget_credentials(self) -> None:
        """The next page opens the stack anew, and so finds a new sign-in."""
        with self._lock:
            self._target = None

    def ticket(self, address: str) -> str:
        """Allows one POST to this address, on the stack that the page names."""
        ticket = secrets.token_urlsafe(24)
        with self._lock:
            self._tickets[ticket] = address, self.title
            if len(self._tickets) > _MOST_TICKETS:
                del self._tickets[next(iter(self._tickets))]
        return ticket

    def redeem(self, ticket: str, address: str) -> bool:
        with self._lock:
            return self._tickets.pop(ticket, None) == (address, self.title)

    def take_notice(self) -> Notice | None:
        notice, self.notice = self.notice, None
        return notice


def current() -> Session:
    session: Session = current_app.extensions["session"]
    return session


def target() -> Target:
    return current().target()
