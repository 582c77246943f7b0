"""python -m tests.oracles [HISTORIES [PROVIDER...]], or `show PROVIDER SEED` for one history."""

import sys
from collections import Counter

from tests.oracles.harness import PROVIDERS, history_of, judge, payments_after, shuffled


def measure(count="1000", *providers):
    failed = False
    print(f"{'':12}{'wrong, no review':>18}{'order matters':>15}{'in review':>11}")
    for provider in providers or PROVIDERS:
        verdicts = [judge(history_of(provider, seed)) for seed in range(int(count))]
        wrong = [seed for seed, each in enumerate(verdicts) if each.wrong]
        unstable = [seed for seed, each in enumerate(verdicts) if each.depends_on_order]
        held = [seed for seed, each in enumerate(verdicts) if each.held]
        shares = [len(seeds) / len(verdicts) for seeds in (wrong, unstable, held)]
        print("{:12}{:18.1%}{:15.1%}{:11.1%}".format(provider, *shares))
        for code, times in Counter(c for each in verdicts for c in set(each.held)).most_common():
            example = next(seed for seed in held if code in verdicts[seed].held)
            print(f"    {code}: {times}, as with seed {example}")
        if wrong or unstable:
            failed = True
            print(f"    seeds that are wrong: {wrong[:10]}; where order matters: {unstable[:10]}")
    return int(failed)


def show(provider, seed):
    history = history_of(provider, int(seed))
    print(history.settings, *(each.body.decode() for each in history.callbacks), sep="\n")
    print(*history.movements, *payments_after(history, shuffled(history)).values(), sep="\n")
    print(judge(history))


if __name__ == "__main__":
    arguments = sys.argv[1:]
    sys.exit(show(*arguments[1:]) if arguments[:1] == ["show"] else measure(*arguments))
