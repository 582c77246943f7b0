"""The check of the library passes growth, and fails on a break."""

import sys
from types import ModuleType
from typing import NamedTuple

import pytest

from payhook import consumer, errors, signing
from payhook.model import request
from tests.releases.interface import library_breaks
from tests.releases.signatures import accepts_the_same_calls


@pytest.mark.parametrize(
    ("then", "now"),
    [
        ("", "a=..."),
        ("a, b", "a, b=..., c=..., *, d=..."),
        ("a, *, b, c=...", "a, b, *, d=..., c=..."),
        ("a, /", "b"),
        ("a, _unused", "a, used"),
        ("*args, **options", "*words, a=..., **more"),
    ],
)
def test_parameters_may_grow(then, now):
    assert accepts_the_same_calls(then, now)


@pytest.mark.parametrize(
    ("then", "now"),
    [
        ("a, b", "a"),
        ("a, b", "a, c"),
        ("a, b", "b, a"),
        ("a", "a, b"),
        ("a", "a, *, b"),
        ("a=...", "a"),
        ("a, b=...", "a, c=..., b=..."),
        ("a", "*, a"),
        ("a", "a, /"),
        ("*, a=...", "*, b=..."),
        ("*args", "a=..., *args"),
        ("a, **options", "a"),
    ],
)
def test_parameters_may_not_be_removed_renamed_reordered_or_newly_required(then, now):
    assert not accepts_the_same_calls(then, now)


class Reordered(NamedTuple):
    fields: tuple
    covers: str
    key: str


def without_query(self, body, headers=None, query="", source_ip=""):
    self.body, self.headers, self.source_ip = body, headers, source_ip


@pytest.mark.parametrize(
    ("damage", "key"),
    [
        (lambda m: m.setitem(sys.modules, "payhook.signing", None), "payhook.signing"),
        (lambda m: m.delattr(consumer, "parse"), "payhook.consumer:parse"),
        (lambda m: m.delattr(request, "MAX_BODY_BYTES"), "payhook.request:MAX_BODY_BYTES"),
        (lambda m: m.delattr(consumer.Event, "is_signed"), "payhook.consumer:Event.is_signed"),
        (lambda m: m.setattr(signing, "sign", lambda provider: None), "payhook.signing:sign"),
        (lambda m: m.setattr(consumer, "Verification", Reordered), "payhook.consumer:Verification"),
        (lambda m: m.setattr(errors, "BadJson", ValueError), "payhook.errors:BadJson"),
        (
            lambda m: m.setattr(request.Request, "__init__", without_query),
            "payhook.request:Request.query",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_removed_or_changed_name_is_reported(release, monkeypatch, damage, key):
    recorded = release.read("library")
    key = key if key in recorded else key.replace("payhook.request", "payhook.model.request")
    entry = {key: recorded[key]}
    damage(monkeypatch)
    (found,) = library_breaks(entry)
    assert found.startswith(f"{key} ")


def test_a_module_may_be_an_alias_with_no_file(release, monkeypatch):
    alias = ModuleType("elsewhere")
    alias.__getattr__ = lambda name: getattr(consumer, name)
    monkeypatch.setitem(sys.modules, "payhook.consumer", alias)
    assert library_breaks(release.read("library")) == []
