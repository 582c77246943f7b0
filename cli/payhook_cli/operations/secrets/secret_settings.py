"""A secret's settings, from what a person typed. None unsets one."""

import re
from collections.abc import Sequence

from payhook_cli.problems import BadInput

MODES = {"live": True, "test": False, "unset": None}
CAPTURES = ("automatic", "manual", "unset")


def parse(
    allowed_ips: Sequence[str] = (),
    tolerance_seconds: str | None = None,
    url: str | None = None,
    mode: str | None = None,
    capture: str | None = None,
    accounts: Sequence[str] = (),
    reference_key: str | None = None,
) -> dict[str, object]:
    settings: dict[str, object] = {"url": url} if url else {}
    if mode:
        settings["live"] = MODES[mode]
    for name, value in (("capture", capture), ("reference_key", reference_key)):
        if value is not None:
            settings[name] = None if value.lower() == "unset" else value
    if accounts:
        settings["accounts"] = _listed("--accounts", accounts, "unset")
    if allowed_ips:
        settings["allowed_ips"] = _listed("--allowed-ips", allowed_ips, "any")
    if tolerance_seconds is not None:
        is_off = tolerance_seconds.lower() == "off"
        if not is_off and not re.fullmatch(r"[0-9]{1,12}", tolerance_seconds):
            raise BadInput("--tolerance-seconds is a whole number, or off")
        settings["tolerance_seconds"] = None if is_off else int(tolerance_seconds)
    return settings


def _listed(option: str, typed: Sequence[str], none: str) -> list[str] | None:
    given = list(dict.fromkeys(part for each in typed for part in re.findall(r"[^,\s]+", each)))
    if not given or not all(each.strip() for each in typed):
        raise BadInput(f"{option} is empty; to take the setting away, give: {option} {none}")
    if none not in (each.lower() for each in given):
        return given
    if len(given) > 1:
        raise BadInput(f"{option} {none} does not go with other values")
    return None
