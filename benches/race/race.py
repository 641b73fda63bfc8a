"""Races rbdo against OpenTURNS, NumPy and SciPy, one thread each, and checks that the answers agree."""

import json
import math
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

import peers

HERE = Path(__file__).parent
OUR_SAMPLES = 10_000_000
PEER_SAMPLES = 500_000
# The two sides take turns, so that a change in the machine's load falls on both.
ROUNDS = 9


class Run(NamedTuple):
    seconds: float
    answer: float

    def per(self, samples: int) -> "Run":
        return Run(self.seconds / samples, self.answer)


Runner = Callable[[], Run]


def script(problem: str, analysis: str) -> str:
    return f"{(HERE / f'{problem}.rbdo').read_text()}\n{analysis}\n"


def output(command: list[str], text: str = "") -> str:
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def ours(rbdo: str, problem: str, analysis: str, field: str, repeats: int) -> Run:
    """The median of rbdo's own `seconds`. A new constant before each run makes it set its model up anew."""
    text = script(problem, "\n".join(f"const spare{k} = {k}.5\nrun {analysis}" for k in range(repeats)))
    results = json.loads(output([rbdo, "run", "-", "--json", "--threads", "1"], text))["results"]
    return Run(median(result["seconds"] for result in results), results[0][field])


def timed(solve: Callable[[], float], repeats: int) -> Run:
    """The median wall time."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = solve()
        runs.append(Run(time.perf_counter() - start, answer))
    return Run(median(run.seconds for run in runs), runs[0].answer)


def duration(seconds: float) -> str:
    scale, unit = next((s, u) for s, u in [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")] if seconds >= s)
    return f"{seconds / scale:.3g} {unit}"


def race(work: str, peer: str, us: Runner, them: Runner, tolerance: float) -> None:
    """Prints a row. The first round warms both up, and checks the answers."""
    (_, our_answer), (_, their_answer) = us(), them()
    if not abs(our_answer - their_answer) <= tolerance:
        sys.exit(f"{work}: rbdo has {our_answer}, but {peer} has {their_answer}")
    rounds = [(us().seconds, them().seconds) for _ in range(ROUNDS)]
    our_time, their_time = (duration(median(side)) for side in zip(*rounds, strict=True))
    ratios = sorted(theirs / own for own, theirs in rounds)
    ratio = f"{median(ratios):.3g} ({ratios[0]:.3g} to {ratios[-1]:.3g})"
    print(f"| {work} | {our_time} | {peer} | {their_time} | {ratio} |", flush=True)


def race_sampling(rbdo: str, problem: str, peer: str, solve: Callable[[], float]) -> None:
    def us() -> Run:
        return ours(rbdo, problem, f"monte_carlo(g, samples = {OUR_SAMPLES})", "pf", 1).per(OUR_SAMPLES)

    standard_error = math.sqrt(us().answer * (1 / OUR_SAMPLES + 1 / PEER_SAMPLES))
    work = f"Monte Carlo, {problem.replace('_', ' ')}, a sample"
    race(work, peer, us, lambda: timed(solve, 1).per(PEER_SAMPLES), 4 * standard_error)


def race_threads(rbdo: str) -> None:
    text = script("six_lognormals", f"run monte_carlo(g, samples = {OUR_SAMPLES})\n" * 5)

    def on(threads: int) -> Run:
        results = json.loads(output([rbdo, "run", "-", "--json", "--threads", str(threads)], text))["results"]
        return Run(median(result["seconds"] for result in results), results[0]["pf"]).per(OUR_SAMPLES)

    race("Monte Carlo on two threads, a sample", "rbdo on one", lambda: on(2), lambda: on(1), 0)


def race_searches(rbdo: str) -> None:
    def form(analysis: str) -> Runner:
        return lambda: ours(rbdo, "six_lognormals", analysis, "beta", 101)

    local, search = form("form(g, search = ihlrf)"), peers.six_lognormals_search()
    race("FORM, local", "OpenTURNS", local, lambda: timed(peers.six_lognormals_form, 7), 1e-4)
    race("FORM, local", "OpenTURNS, the search alone", local, lambda: timed(search, 101), 1e-4)
    race("FORM, global", "OpenTURNS, local", form("form(g)"), lambda: timed(peers.six_lognormals_form, 7), 1e-4)
    race(
        "Youn and Choi by SORA",
        "SLSQP round OpenTURNS",
        lambda: ours(rbdo, "youn_choi", "optimize(method = sora, reliability = form, starts = 1)", "objective", 101),
        lambda: timed(peers.youn_choi, 3),
        1e-3,
    )


def race_processes(rbdo: str) -> None:
    text = script("six_lognormals", "run form(g)")
    race(
        "A FORM script, whole process",
        "Python with OpenTURNS",
        lambda: timed(lambda: float(json.loads(output([rbdo, "run", "-", "--json"], text))["results"][0]["beta"]), 21),
        lambda: timed(lambda: float(output([sys.executable, str(HERE / "peers.py")])), 1),
        1e-4,
    )


def main(rbdo: str) -> None:
    print("| Work | rbdo | Peer | Peer's time | Ratio: median (least to most) |\n|---|---|---|---|---|")
    six, mixed = "six_lognormals", "mixed_families"
    race_sampling(rbdo, six, "OpenTURNS", lambda: peers.monte_carlo(peers.six_lognormals(), PEER_SAMPLES))
    race_sampling(rbdo, six, "NumPy", lambda: peers.six_lognormals_numpy(PEER_SAMPLES))
    race_sampling(rbdo, mixed, "OpenTURNS", lambda: peers.monte_carlo(peers.mixed_families(), PEER_SAMPLES))
    race_threads(rbdo)
    race_searches(rbdo)
    race_processes(rbdo)


if __name__ == "__main__":
    main(sys.argv[1])
