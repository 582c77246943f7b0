import json
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from payhook.errors import BadJson
from payhook.model import exactjson
from payhook.model.exactjson import Number
from payhook.model.money import amount

DOCUMENTS = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(st.characters()),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=12,
)


@pytest.mark.slow
@given(DOCUMENTS)
def test_what_is_written_reads_back_as_the_standard_library_read_it(document):
    text = json.dumps(document)
    assert json.loads(exactjson.dumps(exactjson.loads(text.encode())).encode()) == json.loads(text)


@given(st.decimals(allow_nan=False, allow_infinity=False))
def test_the_normal_spelling_keeps_the_value(value):
    assert Decimal(Number(str(value)).normal()) == value


def test_numbers_keep_their_spelling():
    text = f"[1.10,-0,1E+2,1e999999,{'9' * 5000}]"
    assert exactjson.dumps(exactjson.loads(text.encode())) == text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not JSON"),
        (b"{} {}", "not JSON"),
        (b'"\xff"', "not UTF-8"),
        (b"[NaN]", "NaN"),
        (b'{"a": 1, "\\u0061": 2}', "repeats a key"),
        (b"[" * 65 + b"]" * 65, "nested past 64"),
        (b"[" * 100_000, "nested past 64"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_not_one_document_is_refused_with_its_cause(data, cause):
    with pytest.raises(BadJson, match=cause):
        exactjson.loads(data)


def test_64_levels_are_allowed():
    text = "[" * 63 + "[],[]" + "]" * 63
    assert exactjson.dumps(exactjson.loads(text.encode())) == text


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("100.50", "100.50"),
        (Number("4.26e-6"), "0.00000426"),
        (Number("1E+3"), "1000"),
        (Number("1234567890123456789012345678901234.5"), "1234567890123456789012345678901234.5"),
        ("-5", "-5"),
        *((bad, None) for bad in (Number("1e999999"), Number("9" * 5000), True, None, ["1"])),
        *((bad, None) for bad in ("NaN", "1,5", "1_000", "١٢", "1\n", "")),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_an_amount_is_a_plain_decimal_or_null(value, expected):
    assert amount({"a": value}, "a") == expected
