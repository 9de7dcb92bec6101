"""Optima by exhaustive search, sharing nothing with the package but the instance."""

import itertools
import math
from fractions import Fraction


def line_optimum(instance):
    """Try every sorted configuration on the positions (a start or a request) + j·m_s."""
    data = instance.exact
    start = sorted(data.start.fractions()[:, 0])
    requests = list(data.requests.fractions()[:, 0])
    anchors = set(start + requests)
    places = set(anchors)
    if data.m_s is not None:
        shifts = range(-instance.n, instance.n + 1)
        places = {a + j * data.m_s for a in anchors for j in shifts}
    places = sorted(x for x in places if min(anchors) <= x <= max(anchors))
    unit = math.lcm(*(x.denominator for x in places))
    whole = [int(x * unit) for x in places]
    limit = math.inf if data.m_s is None else data.m_s * unit
    near = {x: [y for y in whole if abs(x - y) <= limit] for x in whole}

    costs = {tuple(int(x * unit) for x in start): 0}
    for request in (int(r * unit) for r in requests):
        for server in range(instance.k):
            moved = {}
            for servers, cost in costs.items():
                for y in near[servers[server]]:
                    after = (*servers[:server], y, *servers[server + 1 :])
                    total = cost + data.D.numerator * abs(y - servers[server])
                    moved[after] = min(total, moved.get(after, total))
            costs = moved
        costs = {
            servers: cost + data.D.denominator * min(abs(x - request) for x in servers)
            for servers, cost in costs.items()
            if list(servers) == sorted(servers)
        }
    return Fraction(min(costs.values()), unit * data.D.denominator)


def k_server_optimum(instance):
    """Try every choice of server for every request."""

    def distance(a, b):
        return math.dist(a, b) if instance.metric == "l2" else abs(a - b).sum()

    def cost(choices):
        servers, total = list(instance.start), 0.0
        for server, request in zip(choices, instance.requests, strict=True):
            total += distance(servers[server], request)
            servers[server] = request
        return total

    return min(map(cost, itertools.product(range(instance.k), repeat=instance.n)))
