"""The private names of botocore and urllib3 that payhook uses. An upgrade may change any."""

import ast
import inspect
from collections import namedtuple
from importlib import import_module

import pytest
from botocore.httpsession import ProxyConfiguration, URLLib3Session
from urllib3 import HTTPSConnectionPool, PoolManager

from payhook_cli.local.template import PROJECT

LIBRARIES = ("boto3", "botocore", "urllib3")
ATTRIBUTES = {"_manager": PoolManager, "_proxy_config": ProxyConfiguration}
OVERRIDDEN = {"_get_ssl_context": [], "_setup_ssl_cert": ["conn", "url", "verify"]}
CALLED_ON_A_POOL = {"_get_conn": ["timeout"], "_put_conn": ["conn"]}


def parameters(method):
    return list(inspect.signature(method).parameters)[1:]


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_botocores_session_has_the_attribute(name):
    assert isinstance(getattr(URLLib3Session(), name), ATTRIBUTES[name])


@pytest.mark.parametrize("name", OVERRIDDEN)
def test_botocores_session_still_calls_the_method_that_we_override(name):
    assert parameters(getattr(URLLib3Session, name)) == OVERRIDDEN[name]
    assert f"self.{name}(" in inspect.getsource(URLLib3Session)


@pytest.mark.parametrize("name", CALLED_ON_A_POOL)
def test_urllib3s_pool_has_the_method(name):
    assert parameters(getattr(HTTPSConnectionPool, name)) == CALLED_ON_A_POOL[name]


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def borrowed(source):
    """The private names that a module uses and that are not its own."""
    nodes = list(ast.walk(ast.parse(source)))
    paths = [
        f"{node.module}.{each.name}" if isinstance(node, ast.ImportFrom) else each.name
        for node in nodes
        if isinstance(node, ast.Import | ast.ImportFrom)
        for each in node.names
    ]
    paths = [path.split(".") for path in paths if path.partition(".")[0] in LIBRARIES]
    used = {node.attr for node in nodes if isinstance(node, ast.Attribute)} | {
        node.args[1].value
        for node in nodes
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "setattr")
        if isinstance(node.args[1], ast.Constant)
    }
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)} | {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if ast.unparse(node.value) == "self"
    }
    # A name that a base class has too is an override, whether we meant one or not.
    bases = {ast.unparse(b) for n in nodes if isinstance(n, ast.ClassDef) for b in n.bases}
    inherited = {
        node.attr if isinstance(node, ast.Attribute) else node.name
        for *module, name in paths
        if module and name in bases
        for base in getattr(import_module(".".join(module)), name).__mro__[:-1]
        for node in ast.walk(ast.parse(inspect.getsource(base)))
        if isinstance(node, ast.Attribute | ast.FunctionDef)
    }
    found = (used - own) | (own & inherited) | {part for path in paths for part in path}
    return set(filter(is_private, found)) - set(dir(namedtuple("Any", "")))


def test_the_product_uses_these_and_no_other():
    """A client can be handed to any module, so all that reach AWS are read."""
    sources = [
        path.read_text()
        for folder in ("layers/verification/payhook", "cli/payhook_cli", "examples", "functions")
        for path in (PROJECT / folder).rglob("*.py")
    ]
    reaching = [text for text in sources if any(word in text for word in (*LIBRARIES, "aws"))]
    assert set().union(*map(borrowed, reaching)) == {*ATTRIBUTES, *OVERRIDDEN, *CALLED_ON_A_POOL}


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("client._make_api_call()", "_make_api_call"),
        ("client._endpoint = None", "_endpoint"),
        ("getattr(client, '_endpoint')", "_endpoint"),
        ("from urllib3._collections import HTTPHeaderDict", "_collections"),
        ("from botocore.client import _LEGACY", "_LEGACY"),
        (
            "from botocore.httpsession import URLLib3Session\n"
            "class Ours(URLLib3Session):\n"
            "    def _ours(self): self._timeout = self._ours",
            "_timeout",
        ),
    ],
)
def test_each_way_to_use_one_is_found(source, name):
    assert borrowed(source) == {name}
