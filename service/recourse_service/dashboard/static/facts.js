// What a result does not say of its own request: the sense, the gamma and the forecasts.

export function factsOf(request) {
  const { problem } = request;
  return {
    noun: problem.objective?.sense === "max" ? "value" : "cost",
    gamma: ["sweep", "saa"].includes(request.task) ? null : problem.uncertainty?.gamma,
    gammas: request.gammas?.length,
    nominal: new Map(forecasts(problem)),
  };
}

function forecasts(problem) {
  if (problem.kind === "matrix") return problem.nominal.map((value, k) => [`b${k}`, value]);
  if (problem.kind === "linear") return (problem.parameters ?? []).map(({ name, nominal }) => [name, nominal]);
  return (problem.items ?? problem.products ?? []).map(({ name, nominal }) => [`demand[${name}]`, nominal]);
}
