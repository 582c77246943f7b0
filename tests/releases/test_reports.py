"""What a release stored gets the providers' dates from a rebuild."""

import json

from tests.releases.test_rebuild import world as world


def test_a_report_asks_for_a_rebuild_which_gives_the_providers_dates(world):
    def dated_by():
        text = world.payhook("payments", "export", "--movements", "--provider", "stripe")
        return {json.loads(line)["dated_by"] for line in text.splitlines()}

    assert "stripe" in world.payhook.json("report")["rebuild_due"]
    assert "A rebuild is due for stripe." in world.payhook("report", "--provider", "stripe")
    assert dated_by() != {"provider"}
    world.rebuild()
    assert world.payhook.json("report")["rebuild_due"] == []
    assert dated_by() == {"provider"}
