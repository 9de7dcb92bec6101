"""Guides for the counterexamples of docs/slips.md. The paper's claims speak of any k-page guide."""

import numpy as np

from msp_opt import Guide


class Abreast(Guide):
    """Every page stands on the request."""

    kind = "k-page"

    def move(self, request):
        return np.tile(request, (self.setting.k, 1))


class Excursion(Guide):
    """All pages follow the request, but at every (m_s/m_c)-th hop they jump m_s ahead instead.

    Only the first page comes back while the request rests.
    """

    kind = "k-page"

    def prepare(self):
        self.hops, self.last = 0, self.servers[0].copy()

    def move(self, request):
        setting, hopped = self.setting, bool((request != self.last).any())
        self.hops, self.last = self.hops + hopped, request
        if hopped and self.hops % round(setting.m_s / setting.m_c) == 0:
            return self.servers + setting.m_s
        self.servers[: setting.k if hopped else 1] = request
        return self.servers


class Overshoot(Guide):
    """A page that falls 31·m_c behind jumps to 2·m_c beyond the request."""

    kind = "k-page"

    def move(self, request):
        page = self.setting.closest(self.servers, request)
        if self.setting.distance(self.servers[page], request) >= 31 * self.setting.m_c:
            self.servers[page] += (request - self.servers[page]) * 33 / 31
        return self.servers
