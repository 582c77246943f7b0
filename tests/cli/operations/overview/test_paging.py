import pytest

from payhook_cli.operations import events, payments
from payhook_cli.operations.overview import paging
from payhook_cli.operations.overview.filters import Refusals
from payhook_cli.problems import BadInput
from tests.support.generated import Generated

LISTS = {
    "events": (paging.of_events, events.Filter(), lambda row: row.id),
    "payments": (paging.of_payments, payments.Filter(), lambda row: row.payment.id),
    "rejected": (paging.of_rejected, Refusals(), lambda row: row.id),
}


def every_page(read, target, wanted):
    found = [read(target, wanted)]
    while found[-1].next:
        found.append(read(target, wanted, paging.Cursor.parse(str(found[-1].next))))
    return found


@pytest.mark.parametrize("together", [1, 7, 60])
@pytest.mark.parametrize("name", LISTS)
def test_the_pages_hold_each_row_once_even_where_many_share_a_millisecond(name, together):
    read, wanted, id_of = LISTS[name]
    found = every_page(read, Generated(100, together).target, wanted)
    assert [len(page.rows) for page in found] == [25] * 4
    assert len({id_of(row) for page in found for row in page.rows}) == 100


def test_a_rare_filter_goes_on_from_where_its_search_stopped():
    found = every_page(paging.of_events, Generated(4500).target, events.Filter(reference="rare"))
    assert [page.searched for page in found] == [2000, 2000, None]


@pytest.mark.parametrize("text", ["x", "1", "-1-1", "9" * 14 + "-1", "1-99999"])
def test_a_damaged_cursor_is_refused(text):
    with pytest.raises(BadInput, match="no page of this list"):
        paging.Cursor.parse(text)
