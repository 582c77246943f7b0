from payhook_cli.operations.overview import status
from tests.support.generated import Generated


def test_it_reads_as_much_of_100000_events_as_of_10000_and_says_where_it_stopped():
    small, large = Generated(10_000), Generated(100_000)
    for table in (small, large):
        assert status.read(table.target).at_least == (
            "pending",
            "payments_to_review",
            "payments_open",
        )
    assert (len(small.reads), sum(small.reads)) == (len(large.reads), sum(large.reads))
