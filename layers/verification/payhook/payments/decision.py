"""What a person said of a payment. Decisions are stored for ever: see docs/storage.md."""

from typing import Any, Literal, NamedTuple

from payhook.model.exactjson import with_tuples


class Figures(NamedTuple):
    """None is not given. The amounts are totals."""

    paid: str | None = None
    returned: str | None = None
    currency: str | None = None
    reference: str | None = None
    direction: Literal["in", "out"] | None = None
    live: bool | None = None

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value is not None}


NOTHING = Figures()


class Decision(NamedTuple):
    """Its note is kept apart from the set, so that no message can have it."""

    number: int
    """From 1. The highest holds."""
    made: int
    """In microseconds, as is `date`."""
    by: str
    undoes: bool = False
    figures: Figures = NOTHING
    date: int = 0
    """When the money moved."""
    as_of: tuple[int, int] = (0, 0)
    """When `paid` and `returned` were given, since it keeps those of the decision before."""
    answers: tuple[str, ...] = ()
    """Review codes."""
    saw: Figures = NOTHING
    """What the callbacks alone came to."""
    knew: tuple[str, ...] = ()
    """The events that the payment held, by the ends of their ids."""
    grounds: tuple[str, ...] = ()
    """What those said that shows in no total: see `news.grounds`."""

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"figures": self.figures.given(), "saw": self.saw.given()}

    @classmethod
    def from_json(cls, members: dict[str, Any]) -> "Decision":
        figures: dict[str, Any] = {name: Figures(**members[name]) for name in ("figures", "saw")}
        return cls(**with_tuples(members) | figures)


def short(event_id: str) -> str:
    return event_id[-12:]
