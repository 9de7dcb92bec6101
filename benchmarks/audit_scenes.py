"""Configurations in which the offline helper leaves the request.

It does so only about 10⁵·k·m_c/δ² from the online servers. So each scene scripts the requests
together with an offline schedule, and starts the online servers that far away. m_s is 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from msp_opt.model.instance import Instance
from msp_opt.model.points import Floats, Points

# Scripts run on whole thousandths, so that the speed limit and the locality hold exactly.
_DIGITS = 3
_UNIT = 10**_DIGITS


@dataclass(frozen=True)
class Scene:
    instance: Instance
    offline: Points
    online_start: Floats


class Script:
    """Offline servers and a request that rides on one of them, the holder, or runs to another."""

    def __init__(self, start: Floats, m_c: float) -> None:
        self.m_c, self.holder = m_c, 0
        self.servers = [np.rint(np.asarray(start) * _UNIT).astype(np.int64)]
        self.requests = [self.servers[0][0]]

    def ride(self, steps: int, velocity: Floats) -> None:
        """The holder carries the request. `velocity` is at most 1 long."""
        for _ in range(steps):
            servers = self.servers[-1].copy()
            servers[self.holder] += np.trunc(velocity * _UNIT).astype(np.int64)
            self._step(servers, servers[self.holder])

    def gather(self, server: int, gap: float) -> None:
        """`server` and the holder approach each other until they are within `gap`."""
        while np.linalg.norm(offset := self._from_holder(server)) > max(gap, 2) * _UNIT:
            servers = self.servers[-1].copy()
            servers[self.holder] += _cut(offset, 1)
            servers[server] -= _cut(offset, 1)
            self._step(servers, servers[self.holder])

    def hand_over(self, server: int) -> None:
        """The request runs to `server` at m_c."""
        servers, self.holder = self.servers[-1], server
        while (offset := servers[server] - self.requests[-1]).any():
            self._step(servers, self.requests[-1] + _cut(offset, self.m_c))

    def scene(self, online_start: Floats, D: float = 1) -> Scene:
        start, requests = Points(self.servers[0], _DIGITS), np.array(self.requests[1:])
        instance = Instance(start, Points(requests, _DIGITS), 1, D, m_c=self.m_c)
        return Scene(instance, Points(np.array(self.servers[1:]), _DIGITS), online_start)

    def _from_holder(self, server: int) -> np.ndarray:
        return self.servers[-1][server] - self.servers[-1][self.holder]

    def _step(self, servers: np.ndarray, request: np.ndarray) -> None:
        self.servers.append(servers)
        self.requests.append(request)


def _cut(offset: np.ndarray, length: float) -> np.ndarray:
    distance = float(np.linalg.norm(offset))
    return np.trunc(offset * min(1, length * _UNIT / distance)).astype(np.int64)


@dataclass(frozen=True)
class Stage:
    """The parameters of a scene. Offline server 1 plays opposite server 0, so k ≥ 2."""

    k: int = 2
    D: float = 1
    delta: float = 0.9
    m_c: float = 2
    dim: int = 1
    seed: int = 0

    @property
    def threshold(self) -> float:
        """Below this distance from the online servers the helper is in mode 3."""
        return 51483 * self.k * self.m_c / self.delta**2

    def direction(self, rng: np.random.Generator) -> Floats:
        vector = rng.normal(size=self.dim)
        return vector / np.linalg.norm(vector)

    def set_up(self, apart: float, lead: float) -> tuple[Script, Floats, np.random.Generator]:
        """Offline servers `apart` from the first, and online servers about `lead` from it."""
        rng = np.random.default_rng(self.seed)
        start = [np.zeros(self.dim)] + [apart * self.direction(rng) for _ in range(self.k - 1)]
        online = [np.rint((lead + 5000 * i) * self.direction(rng)) for i in range(self.k)]
        return Script(np.array(start), self.m_c), np.array(online), rng


def relay(stage: Stage) -> Scene:
    """Long transitions, and short ones between neighbours (rule 2a), where φ is quadratic."""
    script, online, rng = stage.set_up(25 * stage.m_c, 2.2 * stage.D * stage.threshold)
    for _ in range(6):
        script.ride(int(rng.integers(1, 12)), stage.direction(rng))
        receiver = (script.holder + int(rng.integers(1, stage.k))) % stage.k
        script.hand_over(receiver)
        neighbour = (receiver + 1) % stage.k
        script.gather(neighbour, stage.m_c)
        script.hand_over(neighbour)
        script.ride(int(10 * stage.m_c * stage.D), stage.direction(rng))
    return script.scene(online, stage.D)


def rendezvous(stage: Stage) -> Scene:
    """A server comes from beyond outer/3 to a short transition: rule 2b, straight."""
    lead = 1.1 * stage.threshold
    script, online, rng = stage.set_up(1.1 * stage.delta / 144 * lead, lead)
    script.gather(1, stage.m_c)
    script.hand_over(1)
    script.ride(5, stage.direction(rng))
    return script.scene(online, stage.D)


def detour(stage: Stage) -> Scene:
    """The holder first strays from the meeting point by more than outer: rule 2b, circle."""
    lead = 1.2 * stage.threshold
    script, online, _ = stage.set_up(1.1 * stage.delta / 144 * lead, lead)
    away = -script.servers[0][1] / np.linalg.norm(script.servers[0][1])
    steps = int(stage.delta / 48 * lead)
    script.ride(steps, away)
    script.ride(steps, -away)
    script.gather(1, stage.m_c)
    script.hand_over(1)
    return script.scene(online, stage.D)


def caught_up(stage: Stage) -> Scene:
    """The online servers come within the threshold, and mode 3 begins."""
    script, online, rng = stage.set_up(25 * stage.m_c, stage.threshold + 60)
    script.ride(20, 0 * stage.direction(rng))
    script.hand_over(1)
    script.ride(150, 0 * stage.direction(rng))
    return script.scene(online, stage.D)


def escape(stage: Stage) -> Scene:
    """The request runs to a server at twice the threshold, and mode 3 ends. n exceeds 10⁵."""
    axis = np.eye(stage.dim)[0]
    runs = stage.threshold / (stage.m_c - 1 - stage.delta)
    start = np.outer([0] + [1.02 * runs * stage.m_c] * (stage.k - 1), axis)
    script = Script(start, stage.m_c)
    script.hand_over(1)
    script.ride(5, axis)
    online = np.outer(np.full(stage.k, -round(0.999 * stage.threshold)), axis)
    return script.scene(online, stage.D)


SCENES: dict[str, Callable[[Stage], Scene]] = {
    scene.__name__: scene for scene in (relay, rendezvous, detour, caught_up, escape)
}
