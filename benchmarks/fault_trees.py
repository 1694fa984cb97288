"""Fault trees beside SCRAM, and a network beside Graphillion.

    python benchmarks/fault_trees.py FOLDER [trees] [hard] [cuts] [network] [verified]

FOLDER holds Open-PSA files, such as the Aralia trees. Each run has a process of its own. Times are of the processor, in
all threads; ours start after the imports, and run from reading the file to a certified value of 15 digits.
"""

import random
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from harness import apart, duration, heading, machine, row

import symcascade.documents.document  # noqa: F401  (`read` loads it late)
from symcascade import Network, SymcascadeError, read

# SCRAM is given so many seconds for a tree, and a tree that it does not do is a hard one.
PATIENCE, OUR_PATIENCE = 20, 300
CUTS = {"edfpa14b": "count_cuts", "edfpa14q": "count_cuts", "baobab2": "minimal_cuts", "baobab1": "minimal_cuts"}
CUTS |= {"edf9202": "minimal_cuts"}


def measured(work):
    """Seconds, peak megabytes, and the value or the refusal."""

    def timed():
        start = time.process_time()
        try:
            value = work()
        except SymcascadeError as error:
            value = f"refused: {error}"
        return time.process_time() - start, value

    _, megabytes, found = apart(lambda: timed, OUR_PATIENCE)
    seconds, value = found or (OUR_PATIENCE, "no answer")
    return seconds, megabytes, value


def scram(path, *flags):
    """Its seconds, and the attributes of its result; or None if it has none in time."""

    def spent():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    with tempfile.TemporaryDirectory() as folder:
        report, start = Path(folder) / "report.xml", spent()
        try:
            subprocess.run(
                ["scram", "--bdd", *flags, path, "-o", report], timeout=PATIENCE, capture_output=True, check=True
            )
        except subprocess.SubprocessError:
            return None
        seconds = spent() - start
        with report.open() as lines:
            result = next(line for line in lines if "<sum-of-products" in line)
    return seconds, dict(re.findall(r'([\w-]+)="([^"]*)"', result))


def probability(path):
    return float(read(path).probability().value())


def trees(paths, wanted):
    peer = {path: scram(path, "--probability", "true", "-l", "1") for path in paths}
    if "trees" in wanted:
        heading("tree", "probability", "as SCRAM's", "time", "peak memory", "SCRAM", "ratio")
        runs = []
        for path in filter(peer.get, paths):
            (seconds, megabytes, value), (theirs, result) = measured(partial(probability, path)), peer[path]
            is_same = isinstance(value, float) and abs(value - float(result["probability"])) <= 6e-6 * value
            runs.append((seconds, megabytes, theirs, is_same))
            row(path.stem, value, is_same, *_figures(seconds, megabytes, theirs))
        ours, memory, theirs, same = zip(*runs, strict=True)
        row(f"all {len(runs)}", "", f"{sum(same)} of them", *_figures(sum(ours), max(memory), sum(theirs)))
    if "hard" in wanted:
        heading("tree that SCRAM does not do", "probability", "time", "peak memory")
        for path in (path for path in paths if not peer[path]):
            seconds, megabytes, value = measured(partial(probability, path))
            row(path.stem, value, duration(seconds), f"{megabytes:,.0f} MB")


def _figures(seconds, megabytes, theirs):
    peer = [duration(theirs), f"{theirs / seconds:.2g}"] if theirs else [f"over {PATIENCE} s", ""]
    return duration(seconds), f"{megabytes:,.0f} MB", *peer


def cuts(paths):
    def work(path):
        found = getattr(read(path), CUTS[path.stem])()
        return len(found) if isinstance(found, list) else int(found.expr)

    heading("tree", "work", "cuts", "SCRAM's", "time", "peak memory", "SCRAM, listing", "ratio")
    for path in (path for path in paths if path.stem in CUTS):
        seconds, megabytes, count = measured(partial(work, path))
        # SCRAM cannot count without listing, and would fill the disk.
        theirs, result = (CUTS[path.stem] == "minimal_cuts" and scram(path)) or (0, {})
        figures = _figures(seconds, megabytes, theirs)
        row(path.stem, CUTS[path.stem], count, result.get("products", ""), *figures[: 4 if theirs else 2])


def verified(paths):
    def work(path):
        return str(read(path).probability().verify())

    heading("tree", "derived and verified", "peak memory", "verification")
    for path in paths:
        seconds, megabytes, verification = measured(partial(work, path))
        row(path.stem, duration(seconds), f"{megabytes:,.0f} MB", verification)


def random_network(seed, near):
    """35 nodes and 80 links, each with its own chance. They join `near` points in a square, or else any two."""
    rng = random.Random(seed)
    points = [complex(rng.random(), rng.random()) for _ in range(35)]
    pairs = [(a, b) for a in range(35) for b in range(a)]
    length = {(a, b): abs(points[a] - points[b]) if near else rng.random() for a, b in pairs}
    links = {min(((a, b) for b in range(a)), key=length.get) for a in range(1, 35)}  # a spanning tree
    links.update(sorted(set(pairs) - links, key=length.get)[: 80 - len(links)])
    return [(a, b, rng.randint(800, 999) / 1000) for a, b in sorted(links)]


def network():
    from graphillion import GraphSet

    def ours(links):
        return float(Network(links, "all").reliability().value())

    def theirs(links):
        GraphSet.set_universe([link[:2] for link in links])
        return GraphSet.reliability({link[:2]: link[2] for link in links}, list(range(35)))

    heading("network", "reliability", "as Graphillion's", "time", "peak memory", "Graphillion", "ratio")
    for near, seed in ((near, seed) for near in (True, False) for seed in (1, 2, 3)):
        links = random_network(seed, near)
        (seconds, megabytes, value), (peer, _, wanted) = (measured(partial(work, links)) for work in (ours, theirs))
        is_same = isinstance(value, float) and isinstance(wanted, float) and abs(value / wanted - 1) < 1e-12
        row(f"{'near' if near else 'any'} pairs, seed {seed}", value, is_same, *_figures(seconds, megabytes, peer))


def main(folder, *wanted):
    wanted, paths = wanted or ("trees", "hard", "cuts", "network"), sorted(Path(folder).glob("*.xml"))
    if not paths or not shutil.which("scram"):
        sys.exit("this needs a folder of .xml files, and the program scram")
    machine()
    if {"trees", "hard"} & set(wanted):
        trees(paths, wanted)
    for name, table in (("cuts", partial(cuts, paths)), ("network", network), ("verified", partial(verified, paths))):
        if name in wanted:
            table()


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
