"""Each method as a function that solves one problem once. Imports and input are ready beforehand."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import httpx

from benchmarks.builders import Problem
from benchmarks.matrices import Unsupported, to_matrices
from benchmarks.records import PEERS, Record
from benchmarks.staged_families import factories
from benchmarks.textbook import ccg
from recourse.backends.highs import HighsProgram
from recourse.core.clock import Hooks
from recourse.tasks.dispatch import run_task
from recourse_cli.launch import LocalService
from recourse_schemas.requests import Problem as Parsed
from recourse_schemas.requests import SolveRequest, is_multistage
from recourse_schemas.results.solve import Iteration, SolveResult
from recourse_schemas.validation.parse import parse_request

Run = Callable[[], Record]


@contextmanager
def prepared(method: str, problem: Problem, time_limit: float, threads: int, rel_gap: float) -> Iterator[Run]:
    """The method, ready to be timed. The peers start from arrays, and the rest from the request's bytes."""
    request = partial(request_bytes, problem, time_limit=time_limit, rel_gap=rel_gap)
    if method not in ("auto", "service") and is_multistage(_parsed(problem)):
        yield _staged_peer(method, problem)
    elif method in PEERS:
        yield _peer(method, problem)
    elif method == "textbook":
        yield partial(textbook, request())
    elif method == "service":
        with (
            LocalService(workers=1, env={"RECOURSE_THREADS": str(threads)}) as service,
            httpx.Client(base_url=service.url, timeout=time_limit + 60, trust_env=False) as client,
        ):
            yield partial(_post, client, request())
    else:
        named = {"algorithm": "kelley", "adversary": "mip"} if method == "kelley" else {}
        yield partial(solve, request(**named), threads)


def request_bytes(problem: Problem, **options: float | str) -> bytes:
    """A request to solve the problem."""
    return json.dumps({"problem": problem, "options": options}).encode()


def solve(request: bytes, threads: int = 1) -> Record:
    """Parse and solve in this process."""
    iterations: list[Iteration] = []
    before = _time_outside_highs()
    result = run_task(parse_request(request), Hooks(on_iteration=iterations.append, threads=threads))
    assert isinstance(result, SolveResult)
    record = _record(result)
    record.seconds_outside_highs = _time_outside_highs() - before
    record.seconds_to_first_gap = next((step.seconds for step in iterations if step.gap is not None), None)
    return record


def textbook(request: bytes) -> Record:
    """Parse, and solve by the textbook loop."""
    started = time.monotonic()
    parsed = parse_request(request)
    assert isinstance(parsed, SolveRequest)
    return ccg.solve(to_matrices(parsed.problem.expand()), started, parsed.options.time_limit)


def _time_outside_highs() -> float:
    return time.monotonic() - HighsProgram.seconds_inside


def _post(client: httpx.Client, request: bytes) -> Record:
    headers = {"Content-Type": "application/json"}
    job = client.post("/v1/jobs?wait=60", content=request, headers=headers).raise_for_status().json()
    while job["status"] in ("queued", "running"):
        job = client.get(f"/v1/jobs/{job['id']}?wait=60").raise_for_status().json()
    if job["result"] is None:
        return Record(note=str(job["error"]))
    return _record(SolveResult.model_construct(**job["result"]))


def _record(result: SolveResult) -> Record:
    return Record(
        status=result.status,
        objective=result.objective,
        lower_bound=result.lower_bound,
        upper_bound=result.upper_bound,
        gap=result.gap,
        iterations=result.iterations,
    )


def _parsed(problem: Problem) -> Parsed:
    return SolveRequest.model_validate({"problem": problem}).problem


def _staged_peer(method: str, problem: Problem) -> Run:
    if method != "rsome" or problem != factories(len(problem.get("parameters", []))):
        raise Unsupported("this model in more than two stages")
    from benchmarks.peers import rsome_factories

    return _as_run(partial(rsome_factories.solve, problem), 1.0)


def _peer(method: str, problem: Problem) -> Run:
    """The peers are imported here, as they are optional and add to the memory of what loads them."""
    data = to_matrices(_parsed(problem).expand())
    if data.groups or len(data.cut_rhs):
        raise Unsupported("a set other than one budget")
    if method == "pyros":
        if data.first.integer.any():
            raise Unsupported("integer variables")
        from benchmarks.peers import pyros_model

        value = partial(pyros_model.solve, data)
    else:
        from benchmarks.peers import rsome_model

        value = partial(rsome_model.solve, data, lifted=method == "rsome_lifted")
    return _as_run(value, data.sign)


def _as_run(value: Callable[[], float | None], sign: float) -> Run:
    def run() -> Record:
        objective = value()
        return (
            Record(note="no policy was found")
            if objective is None
            else Record(status="policy", objective=sign * objective)
        )

    return run
