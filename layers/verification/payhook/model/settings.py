"""The settings of a secret that decide what an event means for the money."""

from typing import Any, Literal, NamedTuple

from payhook.model.exactjson import with_tuples


class Settings(NamedTuple):
    """Resolved when a callback is verified, and stored with its event. None is unset."""

    live: bool | None = None
    capture: Literal["automatic", "manual"] | None = None
    accounts: tuple[str, ...] | None = None
    reference_key: str | None = None
    of_key: tuple[str, ...] = ()
    """Which of these stood on the key itself. A rebuild needs them after the key has gone."""
    simulated: bool = False
    """Anyone can get signatures under its key. It is a test, whatever any setting says later."""
    overruled: bool = False
    """An operator had a rebuild put these in place of those that the event came under."""
    payment: str | None = None
    """How a custom sender's callbacks tell of payments. It is never a key's own."""

    def given(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in KEPT if getattr(self, name) is not None}

    def own(self) -> "Settings":
        """Only those that stood on the key."""
        own = Settings(**{name: getattr(self, name) for name in self.of_key})
        return own._replace(simulated=self.simulated)

    def with_key(self, key: "Settings") -> "Settings":
        """A key's own settings outweigh its document's."""
        return self._replace(**key.given(), of_key=tuple(key.given()), simulated=key.simulated)

    def as_json(self) -> dict[str, Any]:
        notes = {name: getattr(self, name) for name in self._fields if name not in KEPT}
        return self.given() | {name: value for name, value in notes.items() if value}

    @classmethod
    def from_json(cls, members: dict[str, Any]) -> "Settings":
        return cls(**with_tuples(members))


# Those that any secret or key can have, and all that stay with an event.
NAMES = Settings._fields[: Settings._fields.index("of_key")]
KEPT = (*NAMES, "payment")
