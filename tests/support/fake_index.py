"""One of the event table's indexes, in memory, with the template's keys and projection."""

import math
from bisect import bisect_left, bisect_right, insort

from payhook_cli.local import template

_TABLE = template.resources("AWS::DynamoDB::Table")["EventTable"]
DEFINITIONS = {each["IndexName"]: each for each in _TABLE["GlobalSecondaryIndexes"]}


class Index:
    def __init__(self, name):
        definition = DEFINITIONS[name]
        self.partition, self.sort = (key["AttributeName"] for key in definition["KeySchema"])
        self.keys = ("pk", "sk", self.partition, self.sort)
        self._projected = (*self.keys, *definition["Projection"].get("NonKeyAttributes", ()))
        self._order = {}
        self._entries = {}

    def write(self, old, new, now, lags):
        """A lagging index remembers from when and until when each row was in it."""
        was, place = self._place(old), self._place(new)
        if was and was != place and was in self._entries:
            if lags:
                self._entries[was][1] = now
            else:
                del self._entries[was]
                self._order[was[0]].pop(bisect_left(self._order[was[0]], was[1]))
        if place in self._entries:
            self._entries[place][1:] = math.inf, new
        elif place:
            self._entries[place] = [now, math.inf, new]
            insort(self._order.setdefault(place[0], []), place[1])

    def rows(self, key, low, after, forward, seen_at):
        """From `low` up, or from the top down, and past the row `after` if one is given."""
        order, after = self._order.get(key, []), after and self._place(after)[1]
        if forward:
            first = bisect_right(order, after) if after else bisect_left(order, (low,))
            places = range(first, len(order))
        else:
            places = range(bisect_left(order, after) if after else len(order))[::-1]
        for n in places:
            since, until, item = self._entries[key, order[n]]
            if since <= seen_at < until:
                yield {name: item[name] for name in self._projected if name in item}

    def _place(self, item):
        if self.partition not in item or self.sort not in item:
            return None
        return item[self.partition]["S"], (item[self.sort]["S"], item["pk"]["S"], item["sk"]["S"])
