"""The work behind a job's next decisions, as a function that another process can run."""

import json

from recourse_schemas.limits import Limits
from recourse_schemas.results.policy import Decisions, Policy
from recourse_schemas.validation.json_text import read_json
from recourse_service.spool import Spool


def decide(result: Spool, body: Spool, limits: Limits) -> Decisions | str:
    """The decisions for the observation in the body, or else why the stored result has no policy."""
    # Imported here so that the API starts without SciPy.
    from recourse_schemas.decisions import NoPolicy, next_decisions, policy_in, read_observation

    observation = read_observation(read_json(body.read(), limits))
    try:
        policy = policy_in(json.loads(result.read()), observation.gamma)
    except NoPolicy as missing:
        return str(missing)
    return next_decisions(Policy.model_validate(policy), observation)
