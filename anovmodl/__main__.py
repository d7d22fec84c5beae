"""The program as a process of its own, which is short and mostly spent on importing."""

import atexit
import gc
import os
import sys

from anovmodl.cli import main


def program() -> int:
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads cost more than small matrices do
    atexit.register(gc.freeze)  # spares the collections on the way out
    return main()


if __name__ == "__main__":
    sys.exit(program())
