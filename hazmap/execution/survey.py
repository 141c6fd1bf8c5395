"""How many of a grid's nodes are wanted, and how many each method reaches, without computing any."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hazmap.execution.engine import BLOCK_SIDE, Engine, in_reach
from hazmap.execution.plan import WIDEST_SIDE, NodeFinder
from hazmap.hazard.budget import OverBudgetError, at_most
from hazmap.hazard.terms import batches
from hazmap.methods.base import Method
from hazmap.sites import Sites

FEW_NODES = 8
MOST_TRIAL_TERMS = 100_000_000  # in the tables of a few nodes or a site: 5 to 15 s
_MOST_SURVEYED, _MOST_KEPT = 1500, 100  # blocks


@dataclass
class Reached:
    n_nodes: float = 0.0
    blocks: list[Sites] = field(default_factory=list)  # some of them, in random order
    has_all: bool = True
    first_call_s: float = 0.0  # for the first nodes of the first block, which builds their tables. Or infinite

    def add(self, method: Method, block: Sites, scale: float) -> None:
        if len(near := block[in_reach(method, block)]):
            self.n_nodes += scale * len(near)
            self.has_all &= scale == 1 and len(self.blocks) < _MOST_KEPT
            if len(self.blocks) < _MOST_KEPT:
                self.blocks.append(near)

    def may_have_hazard(self, method: Method) -> bool:
        """A reach is generous, so the method is asked too, a few nodes at a time until one has some."""
        for each in (block[rows] for block in self.blocks for rows in batches(len(block), FEW_NODES)):
            start = time.perf_counter()
            try:
                with at_most(MOST_TRIAL_TERMS):
                    found = method.on_nodes(each)
            except OverBudgetError:
                self.first_call_s = math.inf
                return True
            self.first_call_s = self.first_call_s or time.perf_counter() - start
            if found.any_in_reach:
                return True
        return not self.has_all


@dataclass(frozen=True)
class Survey:
    n_wanted: float
    reached: list[Reached]  # for each method
    is_sampled: bool


def survey(finder: NodeFinder, methods: Sequence[Method]) -> Survey:
    """A large grid's counts are scaled up from a sample. Even so, a count is 0 only if there is no such node."""
    grid = finder.grid
    across, down = (math.ceil(side / BLOCK_SIDE) for side in (grid.width, grid.height))
    chosen = np.random.default_rng(0).choice(across * down, min(across * down, _MOST_SURVEYED), replace=False)
    tiles = [grid.tile(BLOCK_SIDE * (n % across), BLOCK_SIDE * (n // across), BLOCK_SIDE) for n in chosen.tolist()]
    scale = grid.size / sum(tile.width * tile.height for tile in tiles)
    reached, n_wanted = [Reached() for _ in methods], 0.0
    for tile in tiles:
        for _, block in finder.nodes_of(tile).blocks():
            n_wanted += scale * len(block)
            for method, own in zip(methods, reached, strict=True):
                own.add(method, block, scale)
    if scale > 1:
        for method, own in zip(methods, reached, strict=True):
            if not own.n_nodes:
                n_wanted = max(n_wanted, _search(finder, method, own))
    return Survey(n_wanted, reached, scale > 1)


def _search(finder: NodeFinder, method: Method, reached: Reached) -> int:
    """Goes through the tiles, as far as the first that `method` reaches. Gives the wanted nodes that it saw."""
    n_wanted = 0
    for tile in finder.grid.tiles(WIDEST_SIDE):
        nodes = finder.nodes_of(tile)
        n_wanted += nodes.n_wanted
        if Engine([method]).may_reach(nodes):
            for _, block in nodes.blocks():
                reached.add(method, block, 1.0)
        if reached.n_nodes:
            reached.has_all = False
            break
    return n_wanted
