"""Query parameters that a route does not take.

Refusing them would break a caller that has always sent one, such as a cache buster. So the reply names them
in a header, and only a caller that asks for strictness (RFC 7240) is refused.
"""

import re
from collections.abc import Iterator

from fastapi import Request
from fastapi.dependencies.models import Dependant

from recourse_schemas.errors import Refusal, fault
from recourse_schemas.messages import listing, show, suggestion

WARNING_HEADER = "Recourse-Warning"
SCOPE_KEY = "recourse.warning"
_MOST_NAMED = 5
_STRICT = re.compile(r'(^|,)\s*handling\s*=\s*"?strict"?\s*($|[,;])', re.IGNORECASE)


async def check_query(request: Request) -> None:
    """Refuse unknown parameters, or leave a warning for the reply."""
    if not request.query_params:
        return
    known = sorted(set(_names(request.scope["route"].dependant)))
    if not (unknown := [name for name in request.query_params if name not in known][:_MOST_NAMED]):
        return
    faults = [f"The query parameter {show(name)} is unknown.{suggestion(name, known)}" for name in unknown]
    taken = f"This route takes {listing(known) or 'none'}."
    if any(map(_STRICT.search, request.headers.getlist("prefer"))):
        raise Refusal([fault("", f"{text} {taken}") for text in faults])
    warning = f"{' '.join(faults)} {taken} The rest was ignored."
    request.scope[SCOPE_KEY] = warning.encode("ascii", "backslashreplace").decode()[:1000].rstrip()


def _names(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for inner in dependant.dependencies:
        yield from _names(inner)
