"""Records what a release stores and answers: `python -m tests.compatibility.record CHECKOUT FOLDER`.

It runs the `recourse serve` of that checkout, and writes its data folder and its replies to FOLDER. A
recording stands for what users have, so it is never made again or edited.
"""

import gzip
import json
import shutil
import sys
from pathlib import Path
from unittest.mock import patch

import redis

from tests.service.sample_requests import inapplicable, tiny
from tests.stack import Api, Stack, eventually

KEY = "recorded-key"
SETTINGS = {"RECOURSE_API_KEYS": KEY, "RECOURSE_RETENTION_DAYS": "36500"}
HISTORY = {"distribution": {"type": "empirical", "rows": [{"demand": demand} for demand in (6, 8, 12, 14)]}}
EVERY_TASK = {
    "solve": tiny(name="Brød, «fresh»", options={"algorithm": "kelley"}),
    "evaluate": tiny(task="evaluate", plan={"order": 10}, simulation=HISTORY),
    "saa": tiny(task="saa", simulation=HISTORY),
    "sweep": tiny(task="sweep", gammas=[0, 0.4, 1], simulation=HISTORY),
    "conditioning": {
        "task": "conditioning",
        "problem": {"kind": "conic", "nominal": [[3]], "directions": [[[1]]]},
    },
}


def replies(api: Api, job_id: str) -> dict:
    """All that the service says of a job that has ended."""
    path = f"/v1/jobs/{job_id}"
    plan = api.get(f"{path}/plan.csv")
    return {
        "job": api.job(job_id),
        "request": api.get(f"{path}/request").json(),
        "iterations": api.iterations(job_id),
        "events": [event | {"data": json.loads(event["data"])} for event in api.events(job_id)],
        "plan": plan.text if plan.is_success else plan.status_code,
    }


def _submit(api: Api, label: str, request: dict) -> str:
    return api.post("/v1/jobs", json=request, headers={"Idempotency-Key": label}).json()["id"]


def _record(data_dir: Path, env: dict[str, str]) -> dict:
    infeasible = tiny()
    for variable in infeasible["problem"]["variables"]:
        variable["upper"] = 6
    sent = EVERY_TASK | {"infeasible": infeasible, "failed": inapplicable()}
    with Stack("--data-dir", str(data_dir), workers=1, env=env) as stack, stack.api(KEY) as api:
        ended = {label: api.finished(_submit(api, label, request))["id"] for label, request in sent.items()}
    with Stack("--data-dir", str(data_dir), workers=0, env=env) as stack, stack.api(KEY) as api:
        # So the folder has both a snapshot and a log, as one in long use does. The workers' own entries,
        # which name this host, are gone a minute after the workers.
        with redis.Redis.from_url(f"unix://{data_dir}/valkey.sock") as store:
            eventually(lambda: not store.keys("rq:worker:*") and store.dbsize() == len(store.keys()), 600)
            store.bgrewriteaof()
            eventually(lambda: not store.info()["aof_rewrite_in_progress"])
        sent["cancelled"] = tiny()
        ended["cancelled"] = api.post(f"/v1/jobs/{_submit(api, 'cancelled', tiny())}/cancel").json()["id"]
        return {
            "ended": {label: replies(api, job_id) for label, job_id in ended.items()},
            "sent": sent,
            "queued": {task: api.submit(request) for task, request in EVERY_TASK.items()},
            "list": api.get("/v1/jobs").json()["jobs"],
        }


def main(checkout: str, folder: Path) -> None:
    data_dir = folder.resolve() / "data"
    with patch("recourse_cli.launch.RECOURSE", (sys.executable, "-P", "-m", "cli")):
        recording = _record(data_dir, SETTINGS | {"PYTHONPATH": checkout})
    (data_dir / "valkey.log").unlink()
    shutil.make_archive(str(data_dir), "zip", data_dir)
    shutil.rmtree(data_dir)
    (folder / "replies.json.gz").write_bytes(gzip.compress(json.dumps(recording).encode(), mtime=0))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
