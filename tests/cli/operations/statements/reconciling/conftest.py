import pytest

from tests.support.reconciling import Books


@pytest.fixture
def books(memory, tmp_path):
    return Books(memory, tmp_path).begin()
