"""The race's problems in OpenTURNS, NumPy and SciPy. A solve includes its set-up, unless it says otherwise.

Run as a script, it is the Python job that a whole `rbdo run` is timed against.
"""

import math
from collections.abc import Callable
from typing import Any

import openturns as ot

BLOCK = 10_000
# The mean, the cov and the weight in the limit state of each of the six lognormals.
TERMS = [(120, 0.1, 1), (120, 0.1, 2), (120, 0.1, 2), (120, 0.1, 1), (50, 0.2, -5), (40, 0.2, -5)]


def failure(names: list[str], formula: str, inputs: Any) -> Any:
    margin = ot.CompositeRandomVector(ot.SymbolicFunction(names, [formula]), ot.RandomVector(inputs))
    return ot.ThresholdEvent(margin, ot.LessOrEqual(), 0.0)


def six_lognormals() -> Any:
    marginals = [ot.LogNormalMuSigma(mean, cov * mean).getDistribution() for mean, cov, _ in TERMS]
    names = [f"x{i}" for i in range(1, 7)]
    return failure(names, "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6", ot.JointDistribution(marginals))


def mixed_families() -> Any:
    marginals = [ot.WeibullMin(320, 12), ot.Beta(6, 2, 0.6, 1), ot.Gamma(25, 1 / 3), ot.Gumbel(12, 50)]
    correlation = ot.CorrelationMatrix(2)
    correlation[0, 1] = 2 * math.sin(math.pi * 0.4 / 6)
    # As independent blocks, so that only the correlated pair is drawn through quantiles.
    loads = ot.JointDistribution(marginals[2:], ot.NormalCopula(correlation))
    inputs = ot.BlockIndependentDistribution([*marginals[:2], loads])
    return failure(["s", "e", "d", "l"], "e*s - d - l", inputs)


def monte_carlo(event: Any, samples: int) -> float:
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(BLOCK)
    algorithm.setMaximumOuterSampling(samples // BLOCK)
    algorithm.setMaximumCoefficientOfVariation(0.0)
    algorithm.run()
    return float(algorithm.getResult().getProbabilityEstimate())


def form(event: Any) -> Any:
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(event.getAntecedent().getDistribution().getMean())
    algorithm = ot.FORM(solver, event)
    algorithm.run()
    return algorithm.getResult()


def six_lognormals_form() -> float:
    return float(form(six_lognormals()).getHasoferReliabilityIndex())


def six_lognormals_search() -> Callable[[], float]:
    """FORM's search without its set-up: on a function that is in standard space already."""
    event = six_lognormals()
    inputs = event.getAntecedent().getDistribution()
    problem = ot.NearestPointProblem(ot.StandardEvent(event).getFunction(), 0.0)
    start = inputs.getIsoProbabilisticTransformation()(inputs.getMean())

    def search() -> float:
        solver = ot.AbdoRackwitz(problem)
        solver.setStartingPoint(start)
        solver.run()
        return float(solver.getResult().getOptimalPoint().norm())

    return search


def six_lognormals_numpy(samples: int) -> float:
    import numpy as np  # noqa: PLC0415 (the whole-process job must not pay for it)

    mean, cov, weight = np.array(TERMS).T
    log_std = np.sqrt(np.log1p(cov**2))[:, None]
    scale = weight * mean / np.sqrt(1 + cov**2)
    random = np.random.default_rng(1)
    block = np.empty((len(TERMS), BLOCK))
    failures = 0
    for _ in range(samples // BLOCK):
        random.standard_normal(out=block)
        block *= log_std
        failures += int(np.count_nonzero(scale @ np.exp(block, out=block) <= 0))
    return failures / samples


def youn_choi() -> float:
    """SLSQP round FORM, with the exact gradient of each index."""
    import numpy as np  # noqa: PLC0415
    from scipy.optimize import minimize  # noqa: PLC0415

    std = 0.3
    formulas = ["x1^2*x2/20 - 1", "(x1 + x2 - 5)^2/30 + (x1 - x2 - 12)^2/120 - 1", "80/(x1^2 + 8*x2 + 5) - 1"]
    known: dict[tuple[float, ...], Any] = {}

    def index_and_gradient(formula: str, design: tuple[float, ...]) -> list[float]:
        result = form(failure(["x1", "x2"], formula, ot.Normal(design, [std, std])))
        beta = result.getGeneralisedReliabilityIndex()
        return [beta, *(-u / (beta * std) for u in result.getStandardSpaceDesignPoint())]

    def indices(design: Any) -> Any:
        key = tuple(design)
        if key not in known:
            known[key] = np.array([index_and_gradient(formula, key) for formula in formulas])
        return known[key]

    requirements = {"type": "ineq", "fun": lambda d: indices(d)[:, 0] - 3, "jac": lambda d: indices(d)[:, 1:]}
    optimum = minimize(sum, [5, 5], jac=np.ones_like, method="SLSQP", bounds=[(0, 10)] * 2, constraints=requirements)
    return float(optimum.fun)


if __name__ == "__main__":
    print(six_lognormals_form())
