import io
import json

from payhook_cli.operations import events
from payhook_cli.operations.overview import export
from tests.support.filled import filled


def test_past_one_look_at_each_shard_it_takes_less_than_a_call_for_25_events():
    aws, stream = filled(200), io.StringIO()
    target = aws.target()
    rows = list(events.find(target, events.Filter(), page_size=export.PAGE_SIZE))
    aws.calls.clear()
    export.write_messages(target, rows, stream)
    assert (
        sum("payment" in json.loads(line)["data"] for line in stream.getvalue().splitlines()) == 200
    )
    assert len(aws.calls) <= 4
