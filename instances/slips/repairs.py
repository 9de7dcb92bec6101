"""The repairs that docs/slips.md proposes."""

from msp_opt.online.algorithms import WMS
from msp_opt.online.projection import Projection


class SteadyFallback(WMS):
    """When all servers follow the matching, they do so at min((1 + δ)·m_s, d(ã, r')/D), not m_s."""

    def pursue(self, request, partners):
        positions = super().pursue(request, partners)
        if self.greedy_server >= 0:
            return positions
        gap = self.setting.distance(self.servers, request).min()
        return self.setting.towards(self.servers, partners, self.follow_reach(gap))


class Clamped(Projection):
    """In every step each page stands at the point of the phase's circle nearest its original."""

    name = "clamped"

    def project(self, originals, request):
        super().project(originals, request)
        if self.phase_ended:
            self.anchor = request
        self.servers = self.setting.towards(self.anchor, originals, self.radius)
        return self.servers
