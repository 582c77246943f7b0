import pytest

from tests.support import stories


@pytest.mark.slow
def test_a_wrong_secret_loses_nothing_and_credits_nothing_twice(stack, payhook, ledger):
    def consume(count):
        assert ledger.drain() == count
        return ledger.balances()

    stories.bad_day(payhook, stack.post, consume)


def test_a_rotation_under_steady_traffic_refuses_nothing(stack, payhook):
    sent = stories.rotation_under_traffic(payhook, stack.post)
    messages = stack.messages()
    assert len(messages) == sent
    assert len({message["data"]["verification"]["key"] for message in messages}) == 2
