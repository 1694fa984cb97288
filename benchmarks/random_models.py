"""Random laws, nested one or two deep: each is derived, evaluated to 15 digits, verified, and simulated afresh.

    python benchmarks/random_models.py FIRST_SEED COUNT [--all]

With --all, the wrappers include those with repair. Times are of the processor, so a busy machine matters little.
"""

import argparse
import signal
import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from nested_models import WRAPPERS, Drawer  # noqa: E402

from symcascade import InputError, SymcascadeError  # noqa: E402
from symcascade.documents.document import open_target  # noqa: E402

SLOW, GIVEN_UP = 10, 14
SAMPLES, ERRORS = 200_000, 5.5
WITH_REPAIR = {"RepairableUnit", "StoppingSeries", "RepairablePair", "Tolerant"}
MEASURES = ["reliability", "reliability", "unreliability", "at_least", "mean", "variance", "transform", "life"]
# A refusal with one of these words says that there is no such number, and the simulation must bear that out.
NO_ANSWER = ("infinite", "no solution", "no lifetime")


class GivenUp(BaseException):
    pass


def give_up(*_):
    raise GivenUp


def question(seed, everything):
    drawer = Drawer(seed, [name for name in WRAPPERS if everything or name not in WITH_REPAIR])
    law = drawer.law(drawer.rng.choice([1, 2]))
    if drawer.rng.random() < 0.25:
        pair = [law, drawer.law(drawer.rng.choice([0, 1]))]
        drawer.rng.shuffle(pair)
        return law, f"StressStrength({', '.join(pair)}).reliability()"
    while (text := drawer.measure(law, drawer.rng.choice(MEASURES))).endswith("reliability()"):
        continue
    return law, text


def outcome(law, text, seed):
    start = time.process_time()
    try:
        derivation = open_target(text).results()["result"]
        value, verification = float(derivation.value()), derivation.verify()
    except SymcascadeError as error:
        if any(words in str(error) for words in NO_ANSWER) and may_never_fail(law):
            return "has no answer", ""
        return "refused", str(error).split("\n")[0]
    seconds = time.process_time() - start
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    if verification.verdict == "refuted":
        return "WRONG", str(verification)
    try:
        run = derivation.simulate(SAMPLES, seed)
    except SymcascadeError as error:
        return "not simulated", str(error)
    if abs(run.estimate - value) > ERRORS * run.standard_error + 20 / SAMPLES * max(1, abs(value)):
        return "WRONG", f"{value} against {run}"
    if not verification:
        return "unverified", verification.by
    return ("slow", f"{seconds:.1f} s") if seconds > SLOW else ("right", "")


def may_never_fail(law):
    try:
        return open_target(law).value(law).sample(20_000).max() == float("inf")
    except InputError:
        return False


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--all", action="store_true")
    arguments, tally = parser.parse_args(), Counter()
    signal.signal(signal.SIGVTALRM, give_up)
    for seed in range(arguments.first, arguments.first + arguments.count):
        law, text = question(seed, arguments.all)
        signal.setitimer(signal.ITIMER_VIRTUAL, GIVEN_UP)
        try:
            kind, detail = outcome(law, text, seed)
        except GivenUp:
            kind, detail = "slow", f"over {GIVEN_UP} s"
        except Exception as error:
            kind, detail = "CRASH", repr(error)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        tally[kind] += 1
        if kind not in ("right", "has no answer"):
            print(f"{seed} {kind}: {text}\n    {detail[:200]}", flush=True)
    print(", ".join(f"{count} {kind}" for kind, count in tally.most_common()))


if __name__ == "__main__":
    main()
