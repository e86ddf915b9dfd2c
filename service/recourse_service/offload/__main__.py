"""The child process: calls the functions that arrive on its standard input, until that closes."""

import gc
import os
import sys
import threading
import time
import traceback
from typing import BinaryIO

from recourse_service.offload import wire
from recourse_service.spool import Spool


def main() -> None:
    """Serve the process that started this one."""
    replies = os.fdopen(os.dup(1), "wb")
    # Whatever a library prints must not mix with the replies.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        replies.writelines(wire.encode(_call(sys.stdin.buffer)))
        replies.flush()
        gc.collect()


def _call(calls: BinaryIO) -> tuple[object, Exception | None]:
    def number() -> int:
        return int(wire.NUMBER.unpack(calls.read(wire.NUMBER.size))[0])

    function, arguments = wire.decode([Spool(calls.read(number())) for _ in range(number())])
    try:
        return function(*arguments), None
    except Exception as error:
        # A pickle drops the traceback, which the log of a 500 needs.
        error.add_note("".join(traceback.format_tb(error.__traceback__)))
        return None, error


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


if __name__ == "__main__":
    main()
