"""Checkout.com's settlement breakdown. A row that is only a fee names a payment too."""

from payhook_cli.operations.statements.reading.cells import Cells, minute
from payhook_cli.operations.statements.reading.formats.layout import Format, Unusable, by_word
from payhook_cli.operations.statements.reading.tables import folded
from payhook_cli.operations.statements.rows import Kind, Row

KINDS = by_word(
    {
        "sale": "Charge Capture PartialCapture",
        "refund": "Refund PartialRefund",
        "refund_reversal": "RefundReversal",
        "sale_reversal": "Return",
        "payout": "Payout MerchantPayout CardPayout BankPayout",
        "hold": "Reserve RollingReserve ReserveRelease",
        "other": "Adjustment TopUp Transfer",
    }
)


def _row(cells: Cells) -> Row:
    held_in, word = cells.currency("held_in"), folded(cells["kind"])
    held, net = cells.amount_or_zero("held", held_in), cells.amount("net", held_in)
    gross, currency = held, held_in
    if cells["currency"] and cells["gross"]:
        paid_in = cells.currency("currency")
        if paid := cells.amount("gross", paid_in):
            gross, currency, held = paid, paid_in, cells.amount("held", held_in)
    reserve = cells.amount_or_zero("reserve", held_in)
    fee = held - net + reserve
    kind: Kind = KINDS.get(word, "unknown")
    if not gross:
        kind, gross = ("fee", gross) if fee or not reserve else ("hold", reserve)
    elif word.startswith(("chargeback", "dispute")):
        kind = "dispute" if gross < 0 else "dispute_reversal"
    payment, when = cells.id("id"), cells.time("date", "UTC")
    return cells.row(
        kind,
        (gross, currency),
        (fee, held_in),
        (word, payment, gross, currency, net, minute(when)),
        when,
        payment_id=payment,
        operation_id=cells.id("action"),
    )


FORMAT = Format(
    "checkout",
    "Checkout.com's settlement breakdown",
    {
        "id": ["Payment ID"],
        "kind": ["Type"],
        "date": ["Processed On"],
        "action": ["Action ID"],
        "reference": ["Reference"],
        "currency": ["Processing Currency"],
        "gross": ["Gross In Processing Currency"],
        "held_in": ["Holding Currency"],
        "held": ["Gross In Holding Currency"],
        "net": ["Net In Holding Currency"],
        "reserve": ["Reserve In Holding Currency"],
    },
    ("id", "kind", "currency", "gross", "held_in", "held", "net"),
    _row,
    ("gross", "held", "net", "reserve"),
)
UNUSABLE = (
    Unusable(
        ["Action Type", "Breakdown Type"],
        "Checkout.com's financial actions report",
        "the settlement breakdown",
    ),
)
