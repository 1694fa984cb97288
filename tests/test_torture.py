"""Scales up to 1e9 apart: every route that has no proof, and the evaluator, must fall inside the enclosure."""

import pytest
import torture


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 7, 8, 9, 11])
def test_every_route_falls_inside_the_enclosure(seed):
    found = torture.run(seed, points=2)
    assert not found.wrong
    assert found.counts["enclosed"] == 2
    assert found.counts["formula inside"] and found.counts["evaluator inside"]
