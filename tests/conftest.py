"""Settings that keep the whole suite quick."""

import gc
import sys

# Many tests start a Python process. Without bytecode, each would compile the whole package again.
sys.dont_write_bytecode = False


def pytest_collection_finish():
    """Spare the garbage collector the thousands of collected tests and the modules they import."""
    gc.freeze()
    gc.set_threshold(20_000)
