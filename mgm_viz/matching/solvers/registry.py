"""Every solver, in the order in which menus list them. A new one is one file and one line."""

from dataclasses import replace

from mgm_viz.matching import options
from mgm_viz.matching.solvers import consensus, isb, rrwm
from mgm_viz.matching.solvers.baselines import match_lift, match_opt, match_sync, mgm_floyd, mpm

SOLVERS = {
    solver.name: solver
    for solver in (
        *isb.SOLVERS,
        consensus.SOLVER,
        rrwm.SOLVER,
        mpm.SOLVER,
        match_sync.SOLVER,
        match_lift.SOLVER,
        match_opt.SOLVER,
        mgm_floyd.SOLVER,
    )
}

OPTIONS = {option.name: option for solver in SOLVERS.values() for option in solver.takes}
OPTIONS["seed"] = options.SEED
OPTIONS["pairwise"] = replace(
    options.PAIRWISE, choices=tuple(name for name, solver in SOLVERS.items() if solver.match_pairs)
)
