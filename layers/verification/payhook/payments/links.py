"""An in-between id, such as an invoice's: what was said of it, and the payments it leads to."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from payhook.payments.facts import About, Fact, Reading


class Link(NamedTuple):
    """Both sides only grow, so whichever event comes later sees the other's."""

    id: str
    """The provider's id of the in-between object."""
    said: frozenset[Reading] = frozenset()
    leads_to: frozenset[str] = frozenset()
    """The provider's ids of the payments."""

    def joined(self, other: "Link") -> "Link":
        return Link(self.id, self.said | other.said, self.leads_to | other.leads_to)

    def pairs(self, side: "Link | None" = None) -> Iterator[Reading]:
        """Each thing said, as a member of each payment. With `side`, those that it is part of."""
        side = side or self
        for provider_id in sorted(self.leads_to):
            for said in sorted(self.said, key=Reading.encode):
                if said in side.said or provider_id in side.leads_to:
                    about = said.about._replace(provider_id=provider_id, names="link")
                    yield said._replace(about=about)

    def retirement(self) -> Reading | None:
        """The marker for a payment that was made under this id before it was known as a link."""
        if not (self.leads_to and any(each.about.names == "either" for each in self.said)):
            return None
        return Reading(None, About(self.id, names="link"), (Fact("status", "canceled", "0"),))


def sides(readings: Iterable[Reading]) -> list[Link]:
    """What these readings add to each link that they touch."""
    found: dict[str, Link] = {}
    for reading in readings:
        about = reading.about
        added = [Link(each, leads_to=frozenset([about.provider_id])) for each in about.links]
        if about.names != "payment":
            added = [Link(about.provider_id, frozenset([reading]))]
        for side in added:
            found[side.id] = side.joined(found.get(side.id, side))
    return list(found.values())


def unless_retired(readings: list[Reading]) -> list[Reading]:
    """A stray's facts have crossed to the real payment, so here they count for nothing."""
    return [r for r in readings if r.event_id is None and r.about.names == "link"] or readings
