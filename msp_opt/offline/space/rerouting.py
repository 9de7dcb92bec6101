"""Better schedules from the lattice: a few servers choose their paths anew, one after another."""

import numpy as np

from msp_opt.offline.space.pricing import Pricing


def reroute(pricing: Pricing, rng: np.random.Generator, noise: float) -> None:
    """Free some servers for a stretch of time, and settle the assignment that results.

    A server's best response to the others is its best path when each request is priced at its
    distance from them. While freed servers have yet to choose, the bound's prices stand for them.
    """
    record = pricing.record
    scene, axes = record.scene, pricing.layout.axes.floats()
    away = scene.lengths((record.positions - scene.requests[:, np.newaxis]) @ axes.T)
    freed = rng.permutation(scene.k)[: rng.integers(2, 5)].tolist()
    length = int(scene.n ** rng.uniform(0.6, 1.2))
    first = int(rng.integers(-length // 2, scene.n - length // 2))
    stretch = slice(max(0, first), first + length)

    away[stretch, freed] = np.inf
    for server in freed + freed[:-1]:
        away[:, server] = np.inf
        radii = away.min(axis=1)
        if np.isinf(away[stretch]).sum(axis=1).max(initial=0) > 1:
            radii[stretch] = np.minimum(radii, pricing.radii)[stretch]
        away[:, server] = pricing.best_path(server, radii, noise)
    record.settle(away.argmin(axis=1), rounds=4)
