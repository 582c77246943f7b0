"""The local part of docs/tutorial.md, run from the page itself."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from payhook_cli.local.template import PROJECT
from rehearsal.deployment import eventually

PAGE = (PROJECT / "docs/tutorial.md").read_text()
LOCAL = PAGE[PAGE.index("## Start the local stack") : PAGE.index("## The same on AWS")]
BLOCK = re.compile(
    r"(<!-- keeps running -->\n)?```(sh|python)\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.S
)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.slow
def test_each_step_prints_what_the_page_says(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    # The page's ports may be taken here.
    text = re.sub(r"(:|--port )3000", rf"\g<1>{port}", LOCAL).replace("serve ", "serve --port 0 ")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = {"cwd": tmp_path, "env": {**os.environ, "PATH": path}, "text": True}
    shell |= {"stdin": subprocess.DEVNULL, "stderr": subprocess.STDOUT}
    ready = iter([(tmp_path / "local.json").exists, lambda: is_listening(port)])
    exports, checked = "", 0

    def run(commands):
        return subprocess.run(
            ["bash", "-c", exports + commands], stdout=subprocess.PIPE, **shell
        ).stdout

    with contextlib.ExitStack() as running:
        for keeps_running, language, code, printed in BLOCK.findall(text):
            if language == "python":
                (tmp_path / "app.py").write_text(code)
            elif keeps_running:
                started = subprocess.Popen(["bash", "-c", code], start_new_session=True, **shell)
                running.callback(started.wait)
                running.callback(os.killpg, started.pid, signal.SIGTERM)
                eventually(next(ready))
            elif code.startswith("curl"):  # Delivery takes a moment.
                eventually(lambda code=code, printed=printed: run(code) == printed, seconds=60)
            else:
                output = run(code)
                assert [line for line in printed.splitlines() if line not in output] == [], output
                assert "Error" not in output or "401" in printed, output
                exports += "".join(re.findall(r"(?m)^export .*\n", code))
            checked += bool(printed)
    assert checked == LOCAL.count("```text") > 0
