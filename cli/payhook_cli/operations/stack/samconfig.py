"""The stack, Region and profile that `sam deploy` would use here."""

import tomllib
from pathlib import Path
from typing import Any

import yaml

from payhook_cli import files
from payhook_cli.problems import BadInput
from payhook_cli.text import advice

_NAMES = ("samconfig.toml", "samconfig.yaml", "samconfig.yml")  # In SAM's order.


def defaults(environment: str | None) -> dict[str, str]:
    candidates = (folder / name for folder in (Path.cwd(), *Path.cwd().parents) for name in _NAMES)
    path = next((path for path in candidates if path.is_file()), None)
    known = {str(n): v for n, v in (_read(path) if path else {}).items() if isinstance(v, dict)}
    same = [name for name in known if name.casefold() == (environment or "default").casefold()]
    chosen = same[0] if len(same) == 1 else environment or "default"
    if environment and chosen not in known:
        hint = advice(environment, known) if known else "run this in your project's folder"
        name = path.name if path else _NAMES[0]
        raise BadInput(f"no {name} here has an environment named {environment}; {hint}")
    found = {}
    for section in ("global", "deploy"):
        parameters = _table(_table(known.get(chosen, {}), section, path), "parameters", path)
        for name in parameters.keys() & {"stack_name", "region", "profile"}:
            if not isinstance(parameters[name], str):
                raise BadInput(f"in {path}, {name} must be text in quotes")
            found[name] = parameters[name].strip()
    return found


def _read(path: Path) -> dict[str, Any]:
    text = files.read_text(path)
    try:
        config = tomllib.loads(text) if path.suffix == ".toml" else yaml.safe_load(text) or {}
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{path} is not TOML: {error}") from None
    except (yaml.YAMLError, ValueError) as error:  # Not its message, which quotes the line.
        mark = getattr(error, "problem_mark", None)
        raise BadInput(
            f"{path} is not YAML{f': see line {mark.line + 1}' if mark else ''}"
        ) from None
    if not isinstance(config, dict):
        raise BadInput(f"{path} must hold environments, such as default")
    return config


def _table(parent: dict[str, Any], name: str, path: Path | None) -> dict[str, Any]:
    table = parent.get(name) or {}
    if not isinstance(table, dict):
        raise BadInput(f"in {path}, {name} must be a section and not a value")
    return table
