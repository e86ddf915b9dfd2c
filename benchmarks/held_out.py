"""Seeded families from other fields, which show how the solver does on structures it was not tuned on.

Each docstring says why some plan is feasible at every point of the set, and why the optimum is finite.
"""

from itertools import product

import numpy as np

from benchmarks.builders import Part, Problem, budget, declare, linear, row


def staffing(queues: int, hours: int, gamma: int) -> Problem:
    """Roster a contact centre's teams in whole shifts; then route the work, with overtime and a backlog.

    A team serves its own queue and, more slowly, the next two. Overtime and backlog are capped, and each
    queue has a budget of its own. Enough agents meet any load, and no cost is negative.
    """
    rng = np.random.default_rng(11)
    teams, day, length = range(queues), range(hours), max(2, hours // 3)
    wage = rng.uniform(18, 30, queues).round(1)
    peak = np.sin(np.pi * (np.arange(hours) + 0.5) / hours) ** 2
    load = (
        np.outer(rng.uniform(15, 60, queues), 0.3 + peak) * rng.uniform(0.85, 1.15, (queues, hours))
    ).round(1)
    speeds = (1.0, 0.8, 0.65)[:queues]
    shifts = {f"shift{k}_{s}": length * wage[k] * (1.2 - 0.2 * peak[s]) for k, s in product(teams, day)}
    later: dict[str, float] = {}
    rows, backlogs, loads = [], [], []
    for k, t in product(teams, day):
        on_duty = [f"shift{k}_{(t - age) % hours}" for age in range(length)]
        work = {f"work{k}_{(k + step) % queues}_{t}": 1.0 for step in range(len(speeds))}
        done = {f"work{(k - step) % queues}_{k}_{t}": speed for step, speed in enumerate(speeds)}
        overtime, backlog = f"overtime{k}_{t}", f"backlog{k}_{t}"
        carried = {backlog: 1.0} | ({f"backlog{k}_{t - 1}": -1.0} if t else {})
        rows += [
            row(f"agents{k}_{t}", work | {overtime: -1} | dict.fromkeys(on_duty, -1), "<=", 0),
            row(f"overtime_cap{k}_{t}", {overtime: 1} | dict.fromkeys(on_duty, -0.15), "<=", 0),
            row(f"serve{k}_{t}", done | carried, ">=", f"load{k}_{t}"),
        ]
        later |= dict.fromkeys(work, 0.0) | {overtime: 1.75 * wage[k]}
        backlogs += declare([backlog], stage=2, upper=0.1 * load[k, t] if t < hours - 1 else 0)
        surge = load[k, t] * rng.uniform(0.2, 0.5)
        loads.append({"name": f"load{k}_{t}", "nominal": load[k, t], "down": 0, "up": surge})
    variables = declare(shifts, stage=1, type="integer") + declare(later, stage=2) + backlogs
    costs = shifts | later | {variable["name"]: 12.0 for variable in backlogs}
    groups = [{"parameters": [f"load{k}_{t}" for t in day], "gamma": (gamma + 2) // 3} for k in teams]
    return linear(variables, loads, costs, rows, budget(gamma) | {"groups": groups})


def refinery(crudes: int, grades: int, weeks: int, gamma: float) -> Problem:
    """Buy crude by the cargo and sell fuel forward; then distil, crack and blend to specification for profit.

    The units' capacities and the spot demands may fall, and forward sales must be delivered. Doing
    nothing is feasible, and every sale is capped.
    """
    rng = np.random.default_rng(12)
    oils, fuels, cuts = range(crudes), range(grades), range(3)
    yields = rng.dirichlet((6, 7, 7), crudes).round(3)
    sourness = np.linspace(0.2, 1.8, crudes)
    # Each stream's sulphur and quality index. The cracker turns the heavy cut into a light, sweet stream.
    streams = {
        f"{c}_{k}": (sourness[c] * (0.3, 0.8, 1.7)[k], (92, 70, 40)[k] + rng.uniform(-5, 5))
        for c, k in product(oils, cuts)
    } | {"cracked": (0.25, 96.0)}
    most_sulphur, least_quality = np.linspace(0.35, 1.6, grades), np.linspace(88, 45, grades)
    plan, cargoes = [], {}
    later: dict[str, float] = {}
    profits: dict[str, float] = {}
    rows, parameters = [], []
    for t in range(weeks):
        for c in oils:
            cargoes[f"cargo{c}_{t}"] = -60 * (72 - 8 * sourness[c] + rng.uniform(-2, 2))
            later |= {f"distil{c}_{t}": -3.0, f"tank{c}_{t}": -0.4, f"crack{c}_{t}": -6.0}
            used = {f"distil{c}_{t}": 1.0, f"tank{c}_{t}": 1.0, f"cargo{c}_{t}": -60.0}
            rows.append(row(f"crude{c}_{t}", used | ({f"tank{c}_{t - 1}": -1} if t else {}), "==", 0))
            for k in cuts:
                drawn = {f"blend{c}_{k}_{g}_{t}": 1.0 for g in fuels} | (
                    {f"crack{c}_{t}": 1} if k == 2 else {}
                )
                rows.append(row(f"cut{c}_{k}_{t}", drawn | {f"distil{c}_{t}": -yields[c, k]}, "<=", 0))
        cracked = {f"blendcracked_{g}_{t}": 1.0 for g in fuels} | {f"crack{c}_{t}": -0.85 for c in oils}
        rows += [
            row(f"cracked{t}", cracked, "<=", 0),
            row(f"tankage{t}", {f"tank{c}_{t}": 1 for c in oils}, "<=", 150),
            row(f"distilling{t}", {f"distil{c}_{t}": 1 for c in oils}, "<=", f"still{t}"),
            row(f"cracking{t}", {f"crack{c}_{t}": 1 for c in oils}, "<=", f"cracker{t}"),
        ]
        parameters += [_falling(f"still{t}", 400, 0.3), _falling(f"cracker{t}", 90, 0.6)]
        for g in fuels:
            price = (25 + 0.9 * least_quality[g]) * rng.uniform(0.96, 1.04)
            blend = {f"blend{stream}_{g}_{t}": values for stream, values in streams.items()}
            sold = {f"forward{g}_{t}": -1.0, f"spot{g}_{t}": -1.0}
            rows += [
                row(f"deliver{g}_{t}", dict.fromkeys(blend, 1.0) | sold, "==", 0),
                row(
                    f"sulphur{g}_{t}", {name: s - most_sulphur[g] for name, (s, _) in blend.items()}, "<=", 0
                ),
                row(
                    f"quality{g}_{t}", {name: q - least_quality[g] for name, (_, q) in blend.items()}, ">=", 0
                ),
                row(f"market{g}_{t}", {f"spot{g}_{t}": 1}, "<=", f"demand{g}_{t}"),
            ]
            plan += declare([f"forward{g}_{t}"], stage=1, upper=250 / grades)
            profits[f"forward{g}_{t}"] = 0.94 * price
            later |= dict.fromkeys(blend, 0.0) | {f"spot{g}_{t}": price}
            parameters.append(_falling(f"demand{g}_{t}", rng.uniform(200, 400) / grades, 0.5))
    variables = declare(cargoes, stage=1, type="integer", upper=4) + plan + declare(later, stage=2)
    return linear(variables, parameters, cargoes | profits | later, rows, budget(gamma), "max")


def project(activities: int, gamma: int) -> Problem:
    """Hire second crews and reserve subcontractors' days; then crash and schedule activities that overrun.

    Finishing after the due date costs a penalty, and the deadline is hard. It is met with every crew
    hired and every activity crashed, even if all overrun. No cost is negative.
    """
    rng = np.random.default_rng(13)
    tasks, width, trades = range(activities), max(2, round(activities**0.5 * 0.7)), 4
    days = rng.integers(5, 31, activities).astype(float)
    overrun = (days * rng.uniform(0.2, 0.9, activities)).round(1)
    before = [
        sorted(set(rng.integers(max(0, (i // width - 2) * width), i // width * width, 3).tolist()))
        if i >= width
        else []
        for i in tasks
    ]

    def makespan(durations: list[float]) -> float:
        ends: list[float] = []
        for i in tasks:
            ends.append(durations[i] + max((ends[j] for j in before[i]), default=0.0))
        return max(ends)

    crews = {f"crew{i}": round(days[i] * rng.uniform(4, 12)) for i in tasks}
    reserved = {f"reserve{k}": round(rng.uniform(8, 16)) for k in range(trades)}
    crashing = {f"crash{i}": round(rng.uniform(15, 45)) for i in tasks}
    rows = [row("due", {"finish": 1, "late": -1}, "<=", 0.9 * makespan(days.tolist()))]
    for i in tasks:
        span = {f"end{i}": 1, f"start{i}": -1, f"crash{i}": 1, f"crew{i}": 0.3 * days[i]}
        rows.append(row(f"lasts{i}", span, ">=", f"duration{i}"))
        rows += [row(f"after{j}_{i}", {f"start{i}": 1, f"end{j}": -1}, ">=", 0) for j in before[i]]
    last = sorted(set(tasks).difference(*before))
    rows += [row(f"finished{i}", {"finish": 1, f"end{i}": -1}, ">=", 0) for i in last]
    rows += [
        row(f"trade{k}", {f"crash{i}": 1 for i in tasks[k::trades]} | {f"reserve{k}": -1}, "<=", 0)
        for k in range(trades)
    ]
    variables = [
        *declare(crews, stage=1, type="binary"),
        *declare(reserved, stage=1),
        *declare(["late", *(f"{event}{i}" for event in ("start", "end") for i in tasks)], stage=2),
        *declare(["finish"], stage=2, upper=makespan((0.5 * days + overrun).tolist())),
        *({"name": f"crash{i}", "stage": 2, "upper": 0.25 * days[i]} for i in tasks),
    ]
    durations = [{"name": f"duration{i}", "nominal": days[i], "down": 0, "up": overrun[i]} for i in tasks]
    return linear(variables, durations, crews | reserved | crashing | {"late": 120}, rows, budget(gamma))


def river_basin(reaches: int, months: int) -> Problem:
    """Plant crops and promise towns water along a branching river; then store, divert and pump, for profit.

    Inflows lie in a polyhedron: each reach has a least total, and differs little from the one below it.
    Towns and ecological flows must be served, which the lowest inflows do if nothing is planted or
    promised. Land, promises and turbines are capped.
    """
    rng = np.random.default_rng(14)
    river, season, crops = range(reaches), range(months), range(3)
    phase = (np.arange(months) + 0.5) / months
    wetness = np.outer(rng.uniform(20, 60, reaches), 1 + 0.6 * np.cos(2 * np.pi * phase))
    inflow = (wetness * rng.uniform(0.9, 1.1, (reaches, months))).round(1)
    thirst = [(0.1 + np.exp(-(((phase - mid) / 0.2) ** 2))).round(3) for mid in (0.3, 0.5, 0.7)]
    tributaries = [[j for j in (2 * r + 1, 2 * r + 2) if j < reaches] for r in river]
    lowest = 0.5 * inflow
    for r in reversed(river):
        lowest[r] += lowest[tributaries[r]].sum(axis=0)
    profits: dict[str, float] = {}
    variables: list[Part] = []
    rows, inflows, conditions = [], [], []

    def add(name: str, stage: int, profit: float, **bounds: float) -> str:
        variables.extend(declare([name], stage=stage, **bounds))
        profits[name] = profit
        return name

    for r in river:
        areas = [add(f"area{c}_{r}", 1, thirst[c].sum() * rng.uniform(3, 7)) for c in crops]
        town = add(f"town{r}", 1, months * rng.uniform(6, 9), upper=12)
        dam = add(f"dam{r}", 1, -rng.uniform(1, 3), upper=80)
        rows.append(row(f"land{r}", dict.fromkeys(areas, 1), "<=", round(rng.uniform(40, 90))))
        for t in season:
            store, divert = add(f"store{r}_{t}", 2, 0), add(f"divert{r}_{t}", 2, -0.2)
            release, pump = add(f"release{r}_{t}", 2, 0, lower=0.4 * lowest[r, t]), add(f"pump{r}_{t}", 2, -5)
            turbine, deficit = add(f"turbine{r}_{t}", 2, 0.5, upper=60), add(f"deficit{r}_{t}", 2, -14)
            # A fifth of what is diverted drains back into the reach.
            balance = {store: 1, release: 1, divert: 0.8, town: 1} | {
                f"release{j}_{t}": -1 for j in tributaries[r]
            }
            needs = {area: -thirst[c][t] for c, area in enumerate(areas)}
            rows += [
                row(
                    f"water{r}_{t}",
                    balance | ({f"store{r}_{t - 1}": -0.98} if t else {}),
                    "==",
                    f"inflow{r}_{t}",
                ),
                row(f"irrigate{r}_{t}", {divert: 0.8, pump: 1, deficit: 1} | needs, ">=", 0),
                row(f"wilt{r}_{t}", {deficit: 4} | needs, "<=", 0),
                row(f"full{r}_{t}", {store: 1, dam: -1}, "<=", 0),
                row(f"power{r}_{t}", {turbine: 1, release: -1}, "<=", 0),
            ]
            inflows.append(
                {"name": f"inflow{r}_{t}", "nominal": inflow[r, t], "deviation": 0.5 * inflow[r, t]}
            )
            for j, side in product(tributaries[r], (1, -1)):
                apart = {f"inflow{r}_{t}": side / inflow[r, t], f"inflow{j}_{t}": -side / inflow[j, t]}
                conditions.append({"terms": apart, "sense": "<=", "rhs": 0.25})
        rows.append(row(f"aquifer{r}", {f"pump{r}_{t}": 1 for t in season}, "<=", 3 * months))
        total = {f"inflow{r}_{t}": 1 for t in season}
        conditions.append({"terms": total, "sense": ">=", "rhs": 0.85 * inflow[r].sum()})
    return linear(variables, inflows, profits, rows, {"type": "polyhedron", "constraints": conditions}, "max")


def _falling(name: str, nominal: float, share: float) -> Part:
    return {"name": name, "nominal": nominal, "down": share * nominal, "up": 0}
