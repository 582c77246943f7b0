"""Statements written for a test, against the in-memory stack."""

import json
import time
from decimal import Decimal

from click.testing import CliRunner

from payhook_cli.app import app
from payhook_cli.samples import statement
from tests.support.memory import paid

DAY = 86400
# The stack's first event arrives ten days before the tests run, and rows are dated after that.
BEGAN = int(time.time()) - 10 * DAY
T = BEGAN + DAY
_ADYEN = (
    "Psp Reference,Merchant Reference,Creation Date,TimeZone,Type,Modification Reference,"
    "Gross Currency,Gross Debit (GC),Gross Credit (GC),Net Currency,Net Debit (NC),"
    "Net Credit (NC),Commission (NC)"
)


def row(amount, source=None, category=None, day=0, intent="pi_1", currency="EUR"):
    return statement.Line(T + day * DAY, intent, Decimal(amount), currency, source, category)


def when(day=0):
    return time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(T + day * DAY))


def adyen_file(*rows):
    """Each is a type, an amount and a modification's id, of the payment PAY."""
    lines = [_ADYEN]
    for day, (kind, amount, own) in enumerate(rows):
        sums = f"{amount[1:]}," if amount.startswith("-") else f",{amount}"
        lines.append(f"PAY,order-1,{when(day)},UTC,{kind},{own},EUR,{sums},EUR,{sums},")
    return "\n".join(lines)


class Books:
    def __init__(self, memory, folder):
        self.memory, self._folder, self._count = memory, folder, 0
        self.post, self.held = memory.post, memory.held
        memory.aws.clock.skip(-10 * DAY)

    def begin(self):
        """The first event, about another payment."""
        self.post("stripe", paid(100, BEGAN, "pi_first"))
        return self

    def file(self, content, name=None):
        self._count += 1
        path = self._folder / (name or f"statement-{self._count}.csv")
        is_text = isinstance(content, str)
        path.write_bytes(content.encode() if is_text else statement.itemized(content))
        return path

    def run(self, *words):
        """Any word that is a list of rows, or a file's text, is written to a file."""
        is_content = [isinstance(w, list) or "\n" in str(w) for w in words]
        given = [self.file(w) if is_it else w for w, is_it in zip(words, is_content, strict=True)]
        return CliRunner().invoke(app, ["reconcile", *map(str, given)], catch_exceptions=False)

    def json(self, *words):
        result = self.run(*words, "--json")
        assert result.exit_code in (0, 1), result.output
        found = json.loads(result.stdout)
        agrees = found["counts"]["matched"] == len(found["payments"]) and not found["unknown"]
        assert result.exit_code == (0 if agrees else 1)
        return found

    def results(self, *words):
        return {each["provider_id"]: each["result"] for each in self.json(*words)["payments"]}

    def result(self, *words):
        (only,) = self.results(*words).values()
        return only

    def apply(self, *words):
        """Twice, since the second time must change nothing."""
        found = self.json(*words, "--apply", "--yes")
        sent = len(self.memory.aws.messages)
        assert self.json(*words, "--apply", "--yes")["booked"] == []
        assert len(self.memory.aws.messages) == sent
        return found

    def figures(self, provider_id="pi_1"):
        payment = self.held()[provider_id]
        return Decimal(payment["paid"]), Decimal(payment["returned"]), *payment["review"]
