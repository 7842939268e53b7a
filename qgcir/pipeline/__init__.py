"""The pass base class, the registry, pipelines as text, and the pass manager."""

from qgcir.pipeline.base import Pass, Result

__all__ = ["Pass", "Result"]
