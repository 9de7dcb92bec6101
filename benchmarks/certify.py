"""The scenario-tree solver against the full grid LP, and its memory at the largest size."""

import math
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.harness import Row, peak_bytes, seconds
from benchmarks.tree_grid_lp import TreeGridLp
from msp_opt import certify, generate, load_lower_bound, verify

# The baseline is stopped once it has taken this many times as long as `certify`.
_PATIENCE = 40


def measure() -> Iterator[Row]:
    yield _largest()
    yield _against_the_grid_lp()


def _against_the_grid_lp() -> Row:
    """`certify` finds and checks all four numbers; the baseline finds `best_online` alone."""
    distribution = generate("theorem-2", x=256, distribution=True)
    result = certify(distribution, algorithms=[])
    fast = seconds(lambda: certify(distribution, algorithms=[]), repeats=3)

    sequences = [i.requests[:, 0].astype(int).tolist() for i in distribution.instances]
    baseline, found = TreeGridLp([0, 0], sequences, speed=1, D=1), []
    odds = distribution.probabilities
    slow = seconds(lambda: found.append(baseline.least_expected_cost(odds, _PATIENCE * fast)))
    agrees = found[0] is None or math.isclose(found[0], result.best_online)
    stopped = "over " if found[0] is None else ""
    return Row(
        "certify theorem-2 --x 256, against the full grid LP",
        f"{stopped}{slow / fast:.0f}× ({fast:.2f} s against {stopped}{slow:.0f} s)",
        "10× faster",
        result.status == "optimal" and agrees and slow >= 10 * fast,
    )


def _largest() -> Row:
    command = [sys.executable, "-m", "msp_opt", "certify", "theorem-2", "--x", "1024"]
    peaks = []
    with tempfile.TemporaryDirectory() as folder:
        proof = f"{folder}/proof.json"
        took = seconds(lambda: peaks.append(peak_bytes([*command, "-o", proof])))
        status = verify(load_lower_bound(proof)).status
    return Row(
        "certify theorem-2 --x 1024",
        f"{status} in {took:.0f} s and {peaks[0] / 1e9:.2f} GB",
        "optimal under 4 GB",
        status == "optimal" and peaks[0] < 4e9,
    )
