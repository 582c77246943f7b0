"""An update from each release must be able to roll back, and then to be tried again."""

from unittest import mock

import pytest

from payhook_cli.local import template
from tests.releases import history
from tests.releases.recordings import releases
from tests.support.deployed import UPDATING_FROM, values

NAMES = ("LogGroupName", "QueueName", "TableName")


@pytest.fixture(scope="module", params=releases(), ids=lambda release: release.commit)
def release(request, tmp_path_factory):
    commit = request.param.commit
    tree = history.extract(commit, tmp_path_factory.mktemp("release"))
    return commit, template.load(tree / "template.yaml")


def resolved(document, **parameters):
    known = values(**parameters)
    with mock.patch.object(template, "load", return_value=document):
        return template.resolve(document["Resources"], known)


@pytest.mark.parametrize("days", ["0", "35"])
def test_it_does_not_switch_a_time_to_live_which_cannot_be_switched_back_for_an_hour(release, days):
    commit, document = release
    old = resolved(document, EventRetentionDays=days)
    new = resolved(template.load(), EventRetentionDays=days, **UPDATING_FROM.get(commit, {}))
    for table in template.resources("AWS::DynamoDB::Table"):
        before, after = (each[table]["Properties"] for each in (old, new))
        assert before["TimeToLiveSpecification"] == after["TimeToLiveSpecification"]


def test_a_rollback_retains_nothing_that_holds_a_name_which_the_next_try_needs(release):
    old, new = resolved(release[1]), resolved(template.load())
    assert [
        logical_id
        for logical_id, resource in new.items()
        for name in resource.get("Properties", {}).keys() & NAMES
        if logical_id in old
        and old[logical_id]["Properties"].get(name) != resource["Properties"][name]
        if resource.get("UpdateReplacePolicy") == "Retain"
    ] == []
