"""What is in users' tables. A failure here is a double credit, or an event that does not open."""

import base64
import hashlib
import json
from pathlib import Path

import pytest

from payhook.aws import items
from payhook.errors import BadMessage
from payhook.model import message
from payhook.model.event import body_id, content_id

STORED = json.loads((Path(__file__).parents[1] / "data/stored_v1.json").read_text())


def item_of(stored):
    return stored["item"] | {"body": {"B": base64.b64decode(stored["item"]["body"]["B"])}}


@pytest.mark.parametrize("stored", STORED, ids=lambda stored: stored["item"]["pk"]["S"])
def test_a_version_1_item_opens_whole_and_gives_the_same_message(stored):
    event = items.to_event(item_of(stored))
    assert message.render(event) == stored["message"]
    assert event.group == stored["group"]
    assert items.from_event(event) == item_of(stored)


def test_an_item_from_a_later_version_is_refused_and_not_misread():
    with pytest.raises(BadMessage, match="format version 3"):
        items.to_event(item_of(STORED[0]) | {"v": {"N": "3"}})


def test_an_id_is_the_hash_that_the_docs_give():
    text = b'["kuna","content","Invoice","\\u0457",null]'
    assert content_id("kuna", ("Invoice", "ї", None)) == f"kuna_{sha256(text)[:32]}"
    text = f'["kuna","body","{sha256(b"x")}"]'.encode()
    assert body_id("kuna", b"x") == f"kuna_{sha256(text)[:32]}"


def sha256(data):
    return hashlib.sha256(data).hexdigest()
