"""The clock of a run, which the drivers share with the journal."""

from holderopt.framework.engine.sampling.cells._clock import Clock

__all__ = ["Clock"]
