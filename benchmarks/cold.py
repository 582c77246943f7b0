"""From the start of a process to its first answer, over TLS."""

import json
import random
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from statistics import median
from typing import NamedTuple

from benchmarks import artifact, canned
from benchmarks.callbacks import TYPICAL_BYTES, as_event, environment, new_batch, new_callback
from benchmarks.certificates import identity
from benchmarks.stand_in import StandIn
from payhook import providers
from payhook.model.request import Request
from payhook_cli.local.stack import LocalStack

ROUNDS = 9
SECONDS_TO_CONNECT, SECONDS_TO_CALL = 0.010, 0.008
BATCH = "a batch of 20"


class Case(NamedTuple):
    program: artifact.Program
    provider: str = "kuna"
    size: int = TYPICAL_BYTES
    items: int = 1
    request: Request | None = None


class Cold(NamedTuple):
    milliseconds: float
    ratio: float
    peak_mb: float


def cases(baselines: Mapping[str, artifact.Program]) -> dict[str, Case]:
    def function(name: str, released: bool = False) -> artifact.Program:
        return artifact.function(name, "first_answer.py", released=released)

    return {
        **{name: Case(program) for name, program in baselines.items()},
        f"kuna in {artifact.RELEASE}": Case(function("kuna", released=True)),
        f"{BATCH} in {artifact.RELEASE}": Case(function("adyen", released=True), "adyen", items=20),
        **{name: Case(function(name), name) for name in providers.names()},
        BATCH: Case(function("adyen"), "adyen", items=20),
    }


def measure(stack: LocalStack, all_cases: Mapping[str, Case]) -> dict[str, Cold]:
    """Each run is held against the floor's runs on either side of it, since speed drifts."""
    names = [name for name in all_cases if name != "floor"]
    runs: dict[str, list[Cold]] = {name: [] for name in all_cases}
    chance = random.Random(0)
    with over_tls() as network:
        before = first_answer(stack, network, all_cases["floor"])[0]
        for _ in range(ROUNDS):
            for name in chance.sample(names, len(names)):
                taken, peak = first_answer(stack, network, all_cases[name])
                after = first_answer(stack, network, all_cases["floor"])[0]
                runs[name].append(Cold(taken, taken / ((before + after) / 2), peak))
                runs["floor"].append(Cold(after, 1.0, 0))
                before = after
    return {
        name: Cold(
            median(run.milliseconds for run in each),
            median(run.ratio for run in each),
            max(run.peak_mb for run in each),
        )
        for name, each in runs.items()
    }


@contextmanager
def over_tls() -> Iterator[dict[str, str]]:
    """The variables that point a program at the stand-in."""
    tls, bundle = identity(artifact.WORK)
    with StandIn(tls, canned.respond, SECONDS_TO_CONNECT, SECONDS_TO_CALL) as aws:
        endpoints = dict.fromkeys(("AWS_ENDPOINT_URL", "LOCAL_AWS_ENDPOINT"), aws.url)
        yield {**endpoints, "AWS_CA_BUNDLE": str(bundle)}


def first_answer(stack: LocalStack, network: dict[str, str], case: Case) -> tuple[float, float]:
    """Milliseconds, and peak megabytes where the program reports them."""
    program, provider, size, items, request = case
    request = request or (new_callback(provider, size) if items == 1 else new_batch(items))
    event = artifact.WORK / "event.json"
    event.write_text(json.dumps(as_event(provider, request)))
    variables = environment(stack, provider) | {"AWS_LAMBDA_INITIALIZATION_TYPE": "on-demand"}
    taken, peak, output = None, 0.0, ""
    start = time.perf_counter()
    with program.start(variables | network, event) as process:
        for line in process.stdout or ():
            output += line
            if line == "answer 200\n":
                taken = (time.perf_counter() - start) * 1000
            elif line.startswith("peak "):
                peak = int(line.split()[1]) / 1e6
    is_whole = '"queued"' in output and "FoldFailures" not in output
    if taken is None or (program.probe == "first_answer.py" and not is_whole):
        raise RuntimeError(f"{program.probe} did not queue a new {provider} event:\n{output}")
    return taken, peak
