"""A long run of tests/torture.py: python benchmarks/torture.py FIRST_SEED COUNT [--all]."""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from torture import Tally, run  # noqa: E402

first, count, total = int(sys.argv[1]), int(sys.argv[2]), Tally()
for seed in range(first, first + count):
    start, found = time.process_time(), run(seed)
    total.counts += found.counts
    for line in found.wrong + (found.unproved if "--all" in sys.argv else []):
        print(line, flush=True)
    if "--all" in sys.argv and (seconds := time.process_time() - start) > 5:
        print(f"seed {seed}: {seconds:.0f} s", flush=True)
print(", ".join(f"{number} {outcome}" for outcome, number in sorted(total.counts.items())))
sys.exit(any(outcome.endswith("outside") for outcome in total.counts))
