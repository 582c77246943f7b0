"""payhook held to AWS's rules by code that is not ours: `make conformance`."""

from payhook_cli.local.template import PROJECT

NODE_TOOLS = PROJECT / ".tools/node"


def installed(package):
    path = NODE_TOOLS / "node_modules" / package
    assert path.is_dir(), f"{package} is not installed; run: make .tools/node/ready"
    return path
