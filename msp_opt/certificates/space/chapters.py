"""The price bound in the plane: dynamic programmes on ever finer lattices.

Each lattice but the last only rules out where no path below its server's ceiling can be.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from msp_opt.certificates.fields import read_numbers
from msp_opt.certificates.space.chart import MAX_TICKS, SNAP, Chart, read_chart
from msp_opt.certificates.space.kernels import SIDE
from msp_opt.certificates.space.lattice import Lattice, Patch, Region, Served
from msp_opt.errors import CheckError
from msp_opt.model.instance import Instance
from msp_opt.model.numbers import describe
from msp_opt.model.points import Indices
from msp_opt.model.solution import Certificate

# A tile takes 1 KiB. These many may be kept for all stages, and worked on in one.
MAX_KEPT_TILES, MAX_STAGE_TILES = 2**20, 2**15
_MAX_CEILING = 2**60

# Called at every stage with the tiles about to be held in memory, so that a solver can break off.
Poll: TypeAlias = Callable[[int], None]


@dataclass(frozen=True)
class Chapter:
    """A run of requests with their prices, and a ceiling for each server, in ticks."""

    chart: Chart
    prices: Indices
    ceilings: list[int]


def lattice_bound(
    instance: Instance, certificate: Certificate, poll: Poll = lambda tiles: None
) -> Fraction:
    """The sum over chapters. In all but the first, the servers may start anywhere."""
    chapters = certificate.get("chapters")
    if not isinstance(chapters, list):
        raise CheckError(f"certificate.chapters: found {describe(chapters)}; expected a list")
    bound, first = Fraction(0), 0
    for index, found in enumerate(chapters):
        chapter = read_chapter(instance, first, found, f"certificate.chapters[{index}]")
        lattice, regions = finest_regions(chapter, poll)
        for patch in values_to_go(lattice, chapter.prices, regions):
            poll(0)
            at_start = patch
        bound += max(Fraction(0), chapter_bound(chapter, lattice, at_start))
        first += len(chapter.prices)
    return bound


def read_chapter(instance: Instance, first: int, found: object, place: str) -> Chapter:
    """The chapter that begins with request `first`."""
    if not isinstance(found, dict):
        raise CheckError(f"{place}: found {describe(found)}; expected an object")
    prices, ceilings = read_numbers(found, "prices"), read_numbers(found, "ceilings", instance.k)
    if not 1 <= len(prices) <= instance.n - first:
        raise CheckError(
            f"{place}.prices: found {len(prices)} numbers; {instance.n - first} requests are left"
        )
    chart = read_chart(instance, range(first, first + len(prices)), found, place)
    whole_ceilings = chart.ticks(ceilings, -_MAX_CEILING, _MAX_CEILING).tolist()
    return Chapter(chart, chart.ticks(prices, 0, MAX_TICKS), whole_ceilings)


def chapter_bound(chapter: Chapter, lattice: Lattice, at_start: Patch) -> Fraction:
    """A path is either below its ceiling, and so was followed to the end, or it is not."""
    paths = map(min, path_values(lattice, at_start, len(chapter.ceilings)), chapter.ceilings)
    return chapter.chart.tick * (sum((chapter.prices - SNAP).tolist()) + sum(paths))


def path_values(lattice: Lattice, at_start: Patch, k: int) -> list[Fraction]:
    """For each server, the least that a path of interest pays, net of the prices that it wins."""
    if lattice.chart.start is None:
        return [Fraction(at_start.base)] * k
    return [lattice.interpolate(at_start, point) for point in lattice.chart.start]


def finest_regions(chapter: Chapter, poll: Poll) -> tuple[Lattice, list[Region]]:
    """Where on level 0 a path below its ceiling can be, at the start and after each stage."""
    chart = chapter.chart
    lattice = Lattice(chart, chart.levels - 1)
    regions = [lattice.everywhere()] * (int(chart.stages[-1]) + 1)
    for level in reversed(range(chart.levels - 1)):
        finer, to_go = Lattice(chart, level), kept_values(lattice, chapter.prices, regions, poll)
        lattice, regions = finer, survivors(chapter, lattice, regions, to_go, finer, poll)
        del to_go
    return lattice, regions


def finest_values(chapter: Chapter, poll: Poll) -> tuple[Lattice, list[Region], list[Patch]]:
    lattice, regions = finest_regions(chapter, poll)
    return lattice, regions, kept_values(lattice, chapter.prices, regions, poll)


def kept_values(
    lattice: Lattice, prices: Indices, regions: list[Region], poll: Poll
) -> list[Patch]:
    """All of `values_to_go`, from the start on."""
    tiles, kept = sum(len(region.keys) + 1 for region in regions), []
    poll(tiles)
    check_size(tiles, MAX_KEPT_TILES)
    for patch in values_to_go(lattice, prices, regions):
        poll(tiles)
        kept.append(patch)
    return kept[::-1]


def values_to_go(lattice: Lattice, prices: Indices, regions: list[Region]) -> Iterator[Patch]:
    """From the last stage back to the start: the least that one server has yet to pay."""
    check_size(max(len(region.keys) for region in regions), MAX_STAGE_TILES)
    offers, keys = lattice.chart.offers(prices), regions[-1].keys
    bound = Patch(keys, np.zeros((len(keys), SIDE**2), dtype=np.int32), 0)
    yield bound
    for stage in range(len(offers), 0, -1):
        allowed, keys = regions[stage].serving, regions[stage - 1].keys
        served = lattice.serve(bound, allowed, offers[stage - 1])
        bound = lattice.move(served, keys)
        yield bound


def survivors(
    chapter: Chapter,
    lattice: Lattice,
    regions: list[Region],
    to_go: list[Patch],
    onto: Lattice,
    poll: Poll,
) -> list[Region]:
    """From the start on: the tiles of `onto` through which a path can stay below its ceiling."""
    chart = chapter.chart
    if chart.start is None:
        anywhere = Patch(to_go[0].keys, np.zeros_like(to_go[0].values), -max(chapter.ceilings))
        here = Served(anywhere, anywhere)
    else:
        here = lattice.departures(to_go[0], chart.start, [-each for each in chapter.ceilings])
    offers, alive = chart.offers(chapter.prices), []
    for stage, ahead in enumerate(to_go):
        poll(0)
        if stage:
            moved = lattice.move(here, ahead.keys)
            here = lattice.serve(moved, regions[stage].serving, offers[stage - 1])
        either, serving = (lattice.alive(patch, ahead, 0, onto).ravel() for patch in here)
        # A spare tile does no harm, and saves treating a region without any.
        keys = np.flatnonzero(either) if either.any() else np.zeros(1, dtype=np.int64)
        alive.append(Region(keys, serving[keys]))
    return alive


def check_size(tiles: int, most: int) -> None:
    if tiles > most:
        raise CheckError(
            f"certificate: found {tiles * SIDE**2:,} nodes of a lattice to hold in memory; "
            f"at most {most * SIDE**2:,} are allowed"
        )
