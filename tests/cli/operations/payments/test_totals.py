from payhook.payments.payment import Payment
from payhook_cli.operations.payments import totals


def paid(amount, currency="EUR", **more):
    money = (currency, amount, "0", amount, "0")
    return Payment("kuna_1", 1, "1", "in", "paid", *money, None, None, True, (), ())._replace(
        **more
    )


def test_a_total_keeps_every_digit_and_never_crosses_currencies():
    large, small = "1" + "0" * 40, "0." + "0" * 17 + "1"
    found = totals.of([paid(large, "ETH"), paid(small, "ETH"), paid("0.10")])
    assert [(each.currency, each.net) for each in found.currencies] == [
        ("ETH", large + small[1:]),
        ("EUR", "0.10"),
    ]


def test_what_a_consumer_would_not_count_is_left_out_and_named():
    found = totals.of(
        [
            paid("1", live=None),
            paid("2", live=False),
            paid("4", direction="out"),
            paid("8", review=("unmatched",)),
            paid("16", unproven=("currency",)),
            paid("32", currency=None),
        ]
    )
    assert [each.net for each in found.currencies] == ["1"]
    assert found.left_out == {"test": 1, "payout": 1, "review": 1, "unproven": 2}
