"""`make demo`: start a service, solve one file on it, and stop it again."""

import subprocess
import sys

from recourse_cli.launch import LocalService, clean_environment
from recourse_cli.serve import RECOURSE


def demo(file: str) -> int:
    """Run the demonstration, and return its exit code."""
    print("Starting the API, a worker and the embedded server...", flush=True)
    with LocalService(workers=1) as service:
        print(f"$ recourse solve {file} --url {service.url}\n", flush=True)
        return subprocess.call([*RECOURSE, "solve", file, "--url", service.url], env=clean_environment())


if __name__ == "__main__":
    sys.exit(demo(sys.argv[1]))
