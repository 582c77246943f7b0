import hashlib
import json

from payhook_cli.local.template import PROJECT
from payhook_cli.operations.trying.project import RECORD
from tests.support.operator import Operator


def test_a_project_is_written_and_then_updated_without_losing_an_edit(tmp_path):
    payhook, layer = Operator(), tmp_path / "layers/verification"
    payhook("init", tmp_path, "--dry-run")
    assert list(tmp_path.iterdir()) == []
    payhook("init", tmp_path)
    for name in (
        "template.yaml",
        "samconfig.toml",
        "functions/kuna/app.py",
        "events/kuna/invoice.json",
    ):
        assert (tmp_path / name).read_text() == (PROJECT / name).read_text()
    assert "is up to date" in payhook("init", tmp_path)

    # As an earlier payhook left it, and then its user.
    record = json.loads((tmp_path / RECORD).read_text())
    for name in ("layers/verification/trim.py", "layers/verification/payhook/gone.py"):
        (tmp_path / name).write_text("old")
        record[name] = hashlib.sha256(b"old").hexdigest()
    (tmp_path / RECORD).write_text(json.dumps(record))
    mine = [tmp_path / "samconfig.toml", layer / "payhook/providers/acme.py"]
    for path in (*mine, tmp_path / "template.yaml"):
        path.write_text("mine")

    assert "Replace or remove 3 files" in payhook("init", tmp_path, exit_code=1)
    assert (tmp_path / "template.yaml").read_text() == "mine"
    payhook("init", tmp_path, "--yes")
    assert [path.name for path in tmp_path.rglob("*.yours")] == ["template.yaml.yours"]
    assert {path.read_text() for path in (*mine, tmp_path / "template.yaml.yours")} == {"mine"}
    assert (layer / "trim.py").read_text() != "old"
    assert not (layer / "payhook/gone.py").exists()
