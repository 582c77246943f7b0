import json

import pytest

from tests.support.memory import paid, refund

THEN = 1772359200
A_TEST = json.dumps(json.loads(refund("re_1", 100, THEN)) | {"livemode": False}).encode()


@pytest.mark.parametrize(
    ("later", "code", "sides"),
    [
        (
            [refund("re_1", 5000, THEN)],
            "returned_more_than_paid",
            [("Paid in all", "40.00 EUR"), ("Refund", "50.00 EUR")],
        ),
        (
            [refund("re_0", 100, THEN), refund("re_1", 500, THEN), refund("re_1", 700, THEN + 1)],
            "amounts_differ",
            [("Refund", "5.00 EUR"), ("Refund", "7.00 EUR")],
        ),
        ([A_TEST], "mixed_modes", [("Mode", "live"), ("Mode", "test")]),
    ],
)
def test_each_side_is_named_with_the_event_that_said_it(memory, later, code, sides):
    memory.post("stripe", paid(4000, THEN), *later)
    shown = memory.payhook.json("payments", "show", "pi_1")
    found, text = shown["disagreements"][code], memory.payhook("payments", "show", "pi_1")
    assert sorted((side["what"], side["value"]) for side in found) == sides
    for side in found:
        (event_id,) = side["event_ids"]
        assert event_id in shown["event_ids"]
        assert f"{side['what']}: {side['value']} ({event_id})" in text
