"""The named methods. Each is a composition and nothing more."""

from holderopt.estimators import Given, GlobalAdaptive, LocalTuning
from holderopt.framework import Solver
from holderopt.reducers import Alienor, Lissajous
from holderopt.strategies import (
    AllConstants,
    Boxes,
    Covering,
    DepthFirst,
    Leftmost,
    LevelBisection,
    LowestBound,
    Midpoint,
    Overestimator,
    Parabolic,
    Secant,
    Tangent,
)

#: The presets, under the work that each comes from.
PRESETS_BY_SOURCE: dict[str, dict[str, Solver]] = {
    "Lera & Sergeyev 2002": {
        "gje": Solver(Parabolic(), Given(), LowestBound()),
        "a0": Solver(Midpoint(), Given(), LowestBound()),
        "a1": Solver(Secant(), Given(), LowestBound()),
        "a2": Solver(Secant(), GlobalAdaptive(), LowestBound()),
        "a3": Solver(Secant(), LocalTuning(), LowestBound()),
    },
    "Guettal, Chenouf & Rahal 2023": {
        "tm": Solver(Tangent(), Given(), LowestBound()),
        "alienor-tm": Solver(Tangent(), Given(), LowestBound(), reducer=Alienor()),
        "alienor-sm": Solver(Secant(), Given(), LowestBound(), reducer=Alienor()),
    },
    "Yahyaoui & Ammar 2017": {
        "overestimator": Solver(Overestimator(), Given(), LowestBound()),
        "lissajous-overestimator": Solver(
            Overestimator(), Given(), LowestBound(), reducer=Lissajous()
        ),
    },
    "Rahal & Guettal 2014": {
        "sca": Solver(Covering("holder"), Given(), Leftmost()),
        "msca1": Solver(Covering("linear"), Given(), Leftmost()),
        "msca2": Solver(Covering("tangent"), Given(), Leftmost()),
    },
    "Abaffy & Galántai": {
        "abaffy-1": Solver(LevelBisection(halving=False), Given(), DepthFirst()),
        "abaffy-2": Solver(LevelBisection(), Given(), DepthFirst()),
    },
    "Piyavskii 1972": {"piyavskii": Solver(Parabolic(), Given(), LowestBound())},
    "Jones, Perttunen & Stuckman 1993": {
        "direct": Solver(Boxes(), GlobalAdaptive(floor=0), AllConstants()),
    },
    "holderopt": {
        "boxes": Solver(Boxes(), Given(), LowestBound()),
    },
}

PRESETS = {name: solver for group in PRESETS_BY_SOURCE.values() for name, solver in group.items()}
