"""What an auditor reads: which payments have decisions, and who made each, when and why."""

from typing import NamedTuple

from payhook.aws import call, items
from payhook.aws.payment_items import StoredPayment
from payhook.model.clock import format_time
from payhook.payments.decision import Decision
from payhook_cli.operations.stack.target import Target

# In the timeline index. Decisions are made by hand, so one key can take them all.
KEY = "decided"


class Noted(NamedTuple):
    decision: Decision
    note: str | None
    """None after an erasure."""

    def flat(self) -> dict[str, object]:
        decision = self.decision
        return {
            "number": decision.number,
            "by": decision.by,
            "made": format_time(decision.made / 1_000_000),
            "date": format_time((decision.date or decision.made) / 1_000_000),
            "undoes": decision.undoes,
            "figures": decision.figures.given(),
            "answers": decision.answers,
            "note": self.note,
        }


def noted(stored: StoredPayment) -> list[Noted]:
    notes = dict(stored.notes)
    return [Noted(each, notes.get(each.number)) for each in stored.decisions()]


def enter(target: Target, its_id: str, received: str) -> None:
    """Before the decision, so that none is missing from the list, though the command dies."""
    item = items.new_item(its_id, "decided")
    item |= {"timeline": {"S": KEY}, "received": {"S": received}}
    call(target.client("dynamodb"), "put_item", TableName=target.outputs["TableName"], Item=item)
