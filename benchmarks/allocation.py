"""Fifty subsystems, beside SciPy's milp on the same problem in doubles."""

import random
import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from symcascade import Allocation, Parallel, Series

COUNT, MOST = 50, 12


def peer(chances, costs, budget, target):
    """With each count at most 12, which is more than these optima need."""
    counts = np.arange(1, MOST + 1)
    losses = -np.log1p(-((1 - np.array(chances))[:, None] ** counts)).ravel()
    spending = np.array([np.outer(prices, counts).ravel() for prices in costs])
    one_each = LinearConstraint(np.kron(np.eye(COUNT), np.ones(MOST)), 1, 1)
    limit = LinearConstraint(spending, ub=budget) if budget else LinearConstraint(losses, ub=-np.log(target))
    objective = losses if budget else spending[0]
    found = milp(
        objective, integrality=1, bounds=Bounds(0, 1), constraints=[one_each, limit], options={"mip_rel_gap": 0}
    )
    return np.exp(-losses @ found.x)


def main():
    rng, names = random.Random(1), [f"n_{i}" for i in range(COUNT)]
    chances = [round(rng.uniform(0.6, 0.95), 3) for _ in names]
    prices, weights = ([round(rng.uniform(1, 10), 2) for _ in names] for _ in range(2))
    print("| work | time | `milp` | ratio | both achieve |\n| --- | --- | --- | --- | --- |")
    rows = {
        "one budget": ([prices], [1000], None),
        "a target": ([prices], None, 0.99),
        "two budgets": ([prices, weights], [1000, 850], None),
    }
    for work, (costs, budget, target) in rows.items():
        start = time.process_time()
        system = Series(*(Parallel(p, copies=n) for p, n in zip(chances, names, strict=True)))
        texts = [" + ".join(f"{c}*{n}" for c, n in zip(each, names, strict=True)) for each in costs]
        ours = float(Allocation(system.reliability(), names, texts, budget, target).achieved())
        middle = time.process_time()
        theirs = peer(chances, costs, budget, target)
        mine, other = middle - start, time.process_time() - middle
        print(f"| {work} | {mine:.2f} s | {other:.2f} s | {other / mine:.2g} | {ours:.6f}, {theirs:.6f} |")


if __name__ == "__main__":
    main()
