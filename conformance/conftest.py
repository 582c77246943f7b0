import pytest

from payhook_cli.local.isolation import isolate

isolate()


@pytest.fixture(autouse=True, scope="session")
def _own_working_files(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield
