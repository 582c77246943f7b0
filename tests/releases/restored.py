"""A recording, put into today's local stack."""

from payhook.aws.payment_items import RISE
from tests.releases.comparison import exact
from tests.releases.probes import wire

TABLES = ("EventTable", "RejectedTable")
_BATCH = 25


def by_id(messages):
    """Messages as `wire.take` gives them, with their bodies read."""
    read = [each | {"body": exact(each["body"])} for each in messages]
    found = {each["body"]["id"]: each for each in read}
    assert len(found) == len(read), "an event was queued twice"
    return found


class Restored:
    def __init__(self, release, stack, clock):
        self.release, self.stack, self.clock = release, stack, clock
        self.callbacks = release.read("callbacks")
        self.messages = by_id(release.read("messages").values())
        self.documents = {name: message["body"] for name, message in self.messages.items()}
        self.pending = {item["pk"]["S"] for item in self.items("event") if "pending" in item}

    def load(self):
        for table in TABLES:
            items = [wire.convert_binary(item, wire.unpack) for item in self.release.read(table)]
            puts = [{"PutRequest": {"Item": item}} for item in items]
            for start in range(0, len(puts), _BATCH):
                batch = {self.stack.values[table]: puts[start : start + _BATCH]}
                self.stack.clients("dynamodb").batch_write_item(RequestItems=batch)
        self._bring_up_to_date()
        return self

    def _bring_up_to_date(self):
        """Sent or shown today, an event has its payment's last version, which an update raises."""
        sent = [each["data"] for each in self.documents.values() if "payment" in each["data"]]
        payments = sorted((each["payment"] for each in sent), key=lambda each: each["version"])
        last = {each["id"]: each | {"version": each["version"] + RISE} for each in payments}
        for data in sent:
            data["payment"] = last[data["payment"]["id"]]

    def items(self, kind):
        """As recorded."""
        items = self.release.read("EventTable")
        return [item for item in items if item["sk"]["S"].partition("#")[0] == kind]

    def send(self, callbacks):
        """Each at the time that it was signed. Returns the statuses."""
        later, statuses = self.clock.now, []
        for callback in callbacks:
            self.clock.now = callback["time"]
            statuses.append(wire.deliver(self.stack, callback))
        self.clock.now = later
        return statuses

    def take(self):
        return by_id(wire.take(self.stack))
