"""A consumer that has never heard of decisions follows them."""

from tests.releases import history
from tests.support.paying import adyen

WHY = ("--note", "Checked", "--yes")


def test_the_releases_consumer_credits_what_was_decided(release, release_tree, memory):
    memory.post("adyen", adyen("AUTHORISATION"))
    for words in (
        ("resolve", "PAY", "--paid", "60"),
        ("resolve", "PAY", "--returned", "10"),
        ("resolve", "PAY", "--undo"),
        ("record", "finrax", "lost", "--paid", "0.3", "--currency", "LTC"),
    ):
        memory.payhook("payments", *words, *WHY)
    first, *read = history.run(release_tree, "credit", memory.aws.messages)
    assert {each["outcome"] for each in read} == {"unknown"}  # So nothing is credited by event.
    if release.commit != "fede5ba":
        assert [each["credit"] for each in read] == ["60", "50", "0", "0.3"]
        assert [each["version"] - first["version"] for each in read[:3]] == [1, 2, 3]
