"""The named methods. Each is a composition and nothing more."""

from holderopt.estimators import Derived, Given, GlobalAdaptive, LocalTuning
from holderopt.framework import Solver
from holderopt.reducers import Alienor, Hilbert, Lissajous
from holderopt.strategies import (
    AllConstants,
    BirectBoxes,
    Boxes,
    BoxRefiner,
    BreimanCutler,
    Brent,
    Corners,
    Covering,
    Curvature,
    DepthFirst,
    Diagonal,
    DirectBoxes,
    Exploring,
    GradientBoxes,
    GraphDescent,
    IndexScheme,
    Information,
    IntervalRefiner,
    Leftmost,
    LevelBisection,
    LocalImprovement,
    LowestBound,
    Midpoint,
    Nested,
    Overestimator,
    Parabolic,
    Prover,
    Secant,
    Simplices,
    Tangent,
    TwoPhases,
)

# A floor would be in the units of f and x, and make the trials depend on them.
_SLOPES = GlobalAdaptive(floor=0)
_STRONGIN = GlobalAdaptive(reliability=2, estimate="printed")
# Along a curve, near points of the box are far apart, and the slopes seen are much too small.
_ON_CURVE = GlobalAdaptive(reliability=6, estimate="printed")
_SWEEPS = AllConstants(share_of="best", ties=True)
_EXACT_SWEEPS = AllConstants(share_of="best", ties=True, exact_sizes=True, tie_tolerance=1e-12)
_ON_INTERVAL = Solver(Curvature(), _SLOPES, Exploring(), refiner=IntervalRefiner(after=20))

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
        "abaffy-1": Solver(
            LevelBisection(halving=False), Given(), DepthFirst(), refiner=IntervalRefiner()
        ),
        "abaffy-2": Solver(LevelBisection(), Given(), DepthFirst()),
    },
    "Piyavskii 1972": {"piyavskii": Solver(Parabolic(), Given(), LowestBound())},
    "Strongin & Sergeyev 2000": {
        "strongin": Solver(Information(), _STRONGIN, LowestBound()),
        "hilbert-strongin": Solver(Information(), _ON_CURVE, LowestBound(), reducer=Hilbert()),
        "index": Solver(Information(), _STRONGIN, LowestBound(), handler=IndexScheme()),
        "hilbert-index": Solver(
            Information(), _ON_CURVE, LowestBound(), reducer=Hilbert(), handler=IndexScheme(3)
        ),
    },
    "Lera & Sergeyev 2013": {
        "local-improvement": Solver(Secant(), LocalTuning(unit_free=True), LocalImprovement()),
    },
    "Jones, Perttunen & Stuckman 1993": {"direct": Solver(DirectBoxes(), _SLOPES, _SWEEPS)},
    "Gablonsky & Kelley 2001": {
        "direct-l": Solver(
            DirectBoxes(), _SLOPES, AllConstants(share_of="best", measure="longest-side")
        ),
    },
    "Sergeyev & Kvasov 2006": {"sergeyev-kvasov": Solver(Diagonal(), _SLOPES, TwoPhases())},
    "Paulavičius & Žilinskas 2014": {"disimpl-v": Solver(Simplices(), _SLOPES, _EXACT_SWEEPS)},
    "Lera & Sergeyev 2015": {"mgas": Solver(Boxes(), _SLOPES, _SWEEPS, reducer=Hilbert())},
    "Gergel, Grishagin & Gergel 2016": {
        "nested": Solver(Nested(_ON_INTERVAL), _SLOPES, LowestBound())
    },
    "Paulavičius, Chiter & Žilinskas 2018": {
        "birect": Solver(BirectBoxes(), _SLOPES, _EXACT_SWEEPS)
    },
    "Sergeyev 2000": {"diagonal": Solver(Diagonal(), Given(), LowestBound())},
    "Brent 1973": {"brent": Solver(Brent(), Given(), LowestBound())},
    "Breiman & Cutler 1993": {"breiman-cutler": Solver(BreimanCutler(), Given(), LowestBound())},
    "holderopt": {
        "boxes": Solver(Boxes(), Given(), LowestBound()),
        "corners": Solver(Corners(), Given(), LowestBound()),
        "gradient-boxes": Solver(GradientBoxes(), Given(), LowestBound()),
        "hilbert": Solver(Secant(), Given(), LowestBound(), reducer=Hilbert()),
        "prover": Solver(Prover(), Derived(), LowestBound(), refiner=GraphDescent()),
        "curvature": Solver(Curvature(), _SLOPES, Exploring()),
        "default-interval": _ON_INTERVAL,
        "default-box": Solver(
            Boxes(), _SLOPES, AllConstants(span=3, full_span_from=4), refiner=BoxRefiner()
        ),
        "default-interval-certified": Solver(
            Parabolic(), Given(), LowestBound(), refiner=IntervalRefiner()
        ),
        "default-box-certified": Solver(Boxes(), Given(), LowestBound(), refiner=BoxRefiner()),
    },
}

PRESETS = {name: solver for group in PRESETS_BY_SOURCE.values() for name, solver in group.items()}
