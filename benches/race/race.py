"""Races rbdo against OpenTURNS, NumPy and SciPy, one thread each, and checks that the answers agree."""

import json
import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import peers

HERE = Path(__file__).parent
OUR_SAMPLES = 10_000_000
PEER_SAMPLES = 1_000_000


class Run(NamedTuple):
    seconds: float
    answer: float

    def per(self, samples: int) -> "Run":
        return Run(self.seconds / samples, self.answer)


def script(problem: str, analysis: str) -> str:
    return f"{(HERE / f'{problem}.rbdo').read_text()}\n{analysis}\n"


def output(command: list[str], text: str = "") -> str:
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def ours(rbdo: str, problem: str, analysis: str, field: str, repeats: int) -> Run:
    """The median of rbdo's own `seconds`. A new constant before each run makes it set its model up anew."""
    text = script(problem, "\n".join(f"const spare{k} = {k}.5\nrun {analysis}" for k in range(repeats)))
    results = json.loads(output([rbdo, "run", "-", "--json", "--threads", "1"], text))["results"]
    return Run(statistics.median(result["seconds"] for result in results), results[0][field])


def timed(solve: Callable[[], float], repeats: int) -> Run:
    """The median wall time, after one run to warm up."""
    answer = solve()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        solve()
        times.append(time.perf_counter() - start)
    return Run(statistics.median(times), answer)


def duration(seconds: float) -> str:
    scale, unit = next((s, u) for s, u in [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")] if seconds >= s)
    return f"{seconds / scale:.3g} {unit}"


def row(work: str, peer: str, us: Run, them: Run, tolerance: float) -> None:
    if not abs(us.answer - them.answer) <= tolerance:
        sys.exit(f"{work}: rbdo has {us.answer}, but {peer} has {them.answer}")
    ratio = them.seconds / us.seconds
    print(f"| {work} | {duration(us.seconds)} | {peer} | {duration(them.seconds)} | {ratio:.1f} |", flush=True)


def race_sampling(rbdo: str) -> None:
    def sampled(problem: str) -> Run:
        return ours(rbdo, problem, f"monte_carlo(g, samples = {OUR_SAMPLES})", "pf", 5).per(OUR_SAMPLES)

    def against(work: str, us: Run, peer: str, solve: Callable[[], float]) -> None:
        standard_error = math.sqrt(us.answer * (1 / OUR_SAMPLES + 1 / PEER_SAMPLES))
        row(f"Monte Carlo, {work}, a sample", peer, us, timed(solve, 3).per(PEER_SAMPLES), 4 * standard_error)

    six, mixed = sampled("six_lognormals"), sampled("mixed_families")
    against("six lognormals", six, "OpenTURNS", lambda: peers.monte_carlo(peers.six_lognormals(), PEER_SAMPLES))
    against("six lognormals", six, "NumPy", lambda: peers.six_lognormals_numpy(PEER_SAMPLES))
    against("mixed families", mixed, "OpenTURNS", lambda: peers.monte_carlo(peers.mixed_families(), PEER_SAMPLES))


def race_searches(rbdo: str) -> None:
    form = timed(peers.six_lognormals_form, 21)
    for work, analysis in [("FORM, local", "form(g, search = ihlrf)"), ("FORM, global", "form(g)")]:
        row(work, "OpenTURNS, local", ours(rbdo, "six_lognormals", analysis, "beta", 101), form, 1e-4)
    sora = ours(rbdo, "youn_choi", "optimize(method = sora, reliability = form, starts = 1)", "objective", 51)
    row("Youn and Choi by SORA", "SLSQP round OpenTURNS", sora, timed(peers.youn_choi, 5), 1e-3)


def race_processes(rbdo: str) -> None:
    text = script("six_lognormals", "run form(g)")
    us = timed(lambda: float(json.loads(output([rbdo, "run", "-", "--json"], text))["results"][0]["beta"]), 51)
    them = timed(lambda: float(output([sys.executable, str(HERE / "peers.py")])), 5)
    row("A FORM script, whole process", "Python with OpenTURNS", us, them, 1e-4)


def main(rbdo: str) -> None:
    print("| Work | rbdo | Peer | Peer's time | Ratio |\n|---|---|---|---|---|")
    race_sampling(rbdo)
    race_searches(rbdo)
    race_processes(rbdo)


if __name__ == "__main__":
    main(sys.argv[1])
