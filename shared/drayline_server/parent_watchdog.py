"""Child processes that end when their parent does, and that can be told from it."""

import ctypes
import signal
import sys

_PR_SET_PDEATHSIG = 1
_PR_SET_NAME = 15


def die_with_parent() -> None:
    """On Linux, have the kernel kill this process when the thread that started it ends.

    That works even while a solver holds the GIL. Children also watch their link to the parent,
    which covers other systems, and a parent that died before this call.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def name_process(name: str) -> None:
    """A forked process has its parent's command line, but `top` and `ps -e` show this name."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_NAME, f"dl-{name}".encode())
