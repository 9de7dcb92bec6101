"""Guides for the counterexamples of docs/slips.md. The paper's claims speak of any k-page guide."""

import numpy as np

from msp_opt import Guide


class Abreast(Guide):
    """Every page stands on the request."""

    kind = "k-page"

    def move(self, request):
        return np.tile(request, (self.setting.k, 1))


class Excursion(Guide):
    """Two pages on the line. In step 2 both jump m_s away; from step 3 the first serves again."""

    kind = "k-page"

    def prepare(self):
        self.step = 0

    def move(self, request):
        self.step += 1
        if self.step == 2:
            return self.servers + self.setting.m_s
        self.servers[0] = request
        return self.servers


class Overshoot(Guide):
    """A page that falls 31·m_c behind jumps to 2·m_c beyond the request."""

    kind = "k-page"

    def move(self, request):
        page = self.setting.closest(self.servers, request)
        if self.setting.distance(self.servers[page], request) >= 31 * self.setting.m_c:
            self.servers[page] += (request - self.servers[page]) * 33 / 31
        return self.servers
