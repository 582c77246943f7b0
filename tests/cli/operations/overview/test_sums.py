import json

from tests.support.memory import paid, refund

THEN = 1772359200


def test_a_filtered_list_is_summed_exactly_with_what_is_in_no_balance_apart(memory):
    test = json.dumps(json.loads(paid(900, THEN, "pi_test")) | {"livemode": False}).encode()
    memory.post("stripe", test, paid(500, THEN, "pi_usd", currency="usd"))
    memory.post("stripe", paid(4000, THEN, "pi_odd"), refund("re_1", 5000, THEN, "pi_odd"))
    memory.post("stripe", *(paid(10, THEN, f"pi_{n}") for n in range(3)))
    result = memory.payhook.run("payments", "list", "--provider", "stripe")
    assert result.stderr.splitlines() == [
        "Net: 0.30 EUR (3 payments)",
        "Net: 5.00 USD (1 payment)",
        "In review: -10.00 EUR (1 payment)",
        "Tests: 9.00 EUR (1 payment)",
    ]
    assert "Net:" not in result.stdout + memory.payhook("payments", "list")


def test_the_sum_of_a_list_that_was_cut_short_says_so(memory):
    memory.post("stripe", *(paid(10, THEN, f"pi_{n}") for n in range(3)))
    listed = memory.payhook("payments", "list", "--state", "paid", "--limit", "2")
    assert "Net: 0.20 EUR (2 payments shown)" in listed
