"""Child processes that end when their parent does."""

import ctypes
import signal
import sys

_PR_SET_PDEATHSIG = 1


def die_with_parent() -> None:
    """On Linux, have the kernel kill this process when the thread that started it ends.

    That works even while a solver holds the GIL. Children also watch their standard input, which
    covers other systems, and a parent that died before this call.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
