"""The options of `solve`, for editors and type checkers. `OPTIONS` validates them."""

import os
from typing import TypedDict


class SolveOptions(TypedDict, total=False):
    time_limit: float | None
    """Stop after this many seconds, with the best point so far and a valid bound."""
    node_limit: int | None
    """Stop after about this many nodes. On one thread, such a solve gives the same result in every run."""
    cutoff: float | None
    """Look only for points whose objective is at least as good as this."""
    gap: float | None
    """The relative gap within which a point counts as optimal; 1e-6 by default."""
    threads: int | None
    """The most threads to use. By default a long search uses every core."""
    pessimistic: bool | None
    """Among its optimal responses, each follower takes the one that is worst for the leader."""
    cluster: str | None
    """The address of a Dask scheduler, or `local` to start one."""
    strategies: str | None
    """The only optional passes and strategies that `auto` may use, with commas between their names."""
    without: str | None
    """The passes and strategies that it must leave out. `heuristics` names all of those."""
    trace: str | os.PathLike[str] | None
    """A JSON Lines file that receives each subproblem."""
    rule: str | None
    """The branching rule of `hjs` and `beale-small`, from `BR1` to `BR7`."""
    no_penalties: bool | None
    """`hjs` and `beale-small` neither prune nor fix by penalties."""
    no_heuristic: bool | None
    """`hjs` starts without a heuristic point."""
    solver: str | None
    """The solver of the method `mip`: `highs`, `cbc`, `glpk`, `scip`, or any that PuLP finds."""
    gamma: float | None
    """The relative gain that each LCP of `slcp` asks for."""
    gamma_bar: float | None
    """The gain that `slcp` asks for after `nmaxpv` pivots."""
    nmaxpv: int | None
    """The pivots that `slcp` spends on one LCP."""
    truncated: bool | None
    """`slcp` stops at the first LCP that needs `nmaxpv` pivots."""
    branching: str | None
    """The branch that `wen-yang` takes first: `preferred` or `original`."""
