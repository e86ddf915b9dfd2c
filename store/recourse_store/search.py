"""Finds an owner's jobs by name and task."""

from recourse_schemas.jobs import JobStatus
from recourse_schemas.requests import Task
from recourse_store.records import NAME_LENGTH, Record
from recourse_store.scripts import Runner


class JobSearch:
    """Works in short steps, so that a large store goes on serving others. May raise `StoreUnavailable`."""

    def __init__(self, run: Runner) -> None:
        self._run = run

    async def page(
        self,
        owner: str,
        name: str | None,
        task: Task | None,
        status: JobStatus | None,
        before: int | None,
        limit: int,
    ) -> tuple[list[Record], int | None]:
        """As `JobStore.page`, for the jobs of a name, of a task, or of both."""
        found = await self._find(owner, name, task, status, before, limit + 1)
        return [record for _, record in found[:limit]], found[limit - 1][0] if len(found) > limit else None

    async def newest(self, owner: str, name: str) -> Record | None:
        """Of the succeeded jobs of this name, the one that was submitted last."""
        found = await self._find(owner, name, None, "succeeded", None, 1)
        return found[0][1] if found else None

    async def _find(
        self,
        owner: str,
        name: str | None,
        task: Task | None,
        status: JobStatus | None,
        before: int | None,
        limit: int,
    ) -> list[tuple[int, Record]]:
        wanted = {"owner": owner, "name": name and name[:NAME_LENGTH], "task": task, "status": status}
        found: list[tuple[int, Record]] = []
        while len(found) < limit:
            if step := await self._run("search", **wanted, before=before, limit=limit - len(found)):
                matches, reached = step
                found += ((int(serial), Record.decode(text)) for serial, text in matches)
                if not reached:
                    break
                before = int(reached)
        return found
