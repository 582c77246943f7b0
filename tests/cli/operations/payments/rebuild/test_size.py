"""A rebuild of many events: shared, narrowed, interrupted and counted."""

import itertools
import json
from decimal import Decimal

import pytest

from benchmarks import rebuilding
from payhook.model.clock import format_time
from payhook_cli import samples
from payhook_cli.operations.payments.rebuild import pages, run, workfile
from payhook_cli.samples import story
from tests.support.fake_aws import aws_error
from tests.support.filled import as_before_payments, filled
from tests.support.rebuilding import World


@pytest.fixture
def old(monkeypatch, tmp_path):
    """Makes a stack of 24 events and 12 payments, as the first release left it."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.setattr(pages, "PAGE_SIZE", 5)
    monkeypatch.setattr(run, "CHUNK", 4)
    return lambda: World(monkeypatch, filled(24, old=24))


def fail_once(aws, operation, after):
    calls, real = itertools.count(), getattr(aws, operation)

    def call(*arguments, **parameters):
        if next(calls) == after:
            raise aws_error("InternalServerError")
        return real(*arguments, **parameters)

    setattr(aws, operation, call)


def test_it_shows_progress_and_ends_with_the_change_in_credit(old):
    world = old()
    assert world.rebuild("--dry-run")["credit"]["EUR"] == "90.00"
    result = world.payhook.run("payments", "rebuild")
    assert "Reading events: 24, done" in result.stderr
    kuna = [each for each in world.payments() if each["id"].startswith("kuna")]
    total = f"{sum(Decimal(each['worth']) for each in kuna):+} {kuna[0]['currency']}"
    assert result.stdout.endswith(f"Change in credit: +90.00 EUR, {total}.\n")
    assert world.payhook("payments", "rebuild").endswith("Change in credit: none.\n")


@pytest.mark.parametrize(
    ("operation", "after", "pages_left"),
    [("scan", 3, 3), ("batch_get_item", 1, 0), ("update_item", 9, 0), ("send_message", 6, 0)],
)
def test_it_goes_on_from_where_it_was_interrupted(old, operation, after, pages_left):
    whole = old()
    expected = whole.rebuild()
    world = old()
    fail_once(world.aws, operation, after)
    assert "goes on from here" in " ".join(
        world.payhook("payments", "rebuild", exit_code=3).split()
    )
    world.aws.calls.clear()
    assert world.rebuild() == expected | {"resumed": True}
    assert world.aws.calls.count("scan") == pages_left
    assert world.contents().keys() == whole.contents().keys()
    assert (world.aws.pending(), list(workfile.folder().iterdir())) == ([], [])


def test_it_begins_again_if_a_setting_has_changed_meanwhile(old):
    world = old()
    fail_once(world.aws, "batch_get_item", 0)
    world.payhook("payments", "rebuild", exit_code=3)
    world.set("kuna", live=False)
    assert not world.rebuild()["resumed"]
    assert {p["live"] for p in world.payments() if p["id"].startswith("kuna")} == {False}


def test_the_parts_share_the_payments_and_only_the_last_ends_the_request(old):
    world, changed, due = old(), [], []
    for number in (2, 3, 1):
        changed.append(world.rebuild("--part", f"{number}/3")["changed"])
        due.append(world.is_due("stripe"))
    assert (sum(changed), len(world.aws.messages), max(changed) < 12) == (12, 12, True)
    assert (due, world.rebuild()["changed"]) == ([True, True, False], 0)


@pytest.mark.parametrize("part", ["0/2", "3/2", "1/0", "2", "a/b", "", "1/1001"])
def test_a_wrong_part_is_named(world, part):
    assert "--part is K/N" in world.payhook("payments", "rebuild", "--part", part, exit_code=2)


@pytest.mark.parametrize("providers", [(), ("--provider", "stripe")])
@pytest.mark.parametrize(("option", "chosen"), [("--since", "pi_late"), ("--until", "pi_early")])
def test_a_period_chooses_payments_and_each_has_all_its_events(world, providers, option, chosen):
    def post(bodies):
        for body in bodies:
            world.post("stripe", samples.sign("stripe", body, now=world.clock()))

    world.clock.skip(-7200)
    post([*story.bodies("pi_early"), *story.bodies("pi_both")[:3]])
    world.clock.skip(7000)
    post([*story.bodies("pi_late"), *story.bodies("pi_both")[3:]])
    as_before_payments(world.aws)
    world.aws.messages.clear()
    world.rebuild(*providers, option, format_time(world.clock() - 3600))
    nets = {each["provider_id"]: each["net"] for each in world.payments()}
    assert nets == {chosen: story.NET, "pi_both": story.NET}
    assert world.is_due("stripe")
    assert (world.rebuild()["changed"], world.is_due("stripe")) == (1, False)


def test_the_working_file_is_private(old):
    world = old()
    fail_once(world.aws, "batch_get_item", 0)
    world.payhook("payments", "rebuild", exit_code=3)
    (path,) = workfile.folder().iterdir()
    assert path.stat().st_mode & 0o077 == 0
    assert json.loads(world.aws.secrets["stripe"])["keys"][0]["secret"].encode() not in (
        path.read_bytes()
    )


@pytest.mark.slow
def test_one_read_call_serves_25_events(monkeypatch):
    world = World(monkeypatch, filled(6000, old=200))
    for options in ((), ("--provider", "kuna", "--provider", "stripe")):
        world.aws.calls.clear()
        assert world.rebuild(*options)["events"] == 6000
        assert sum(map(world.aws.calls.count, rebuilding.READS)) * 25 <= 6000
