"""What a pass is."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from qgcir.base.diagnostics import Diagnostic
from qgcir.base.plugins import Plugin
from qgcir.ir import Feature, Model, Record, Stage
from qgcir.pipeline.pass_options import check_options


@dataclass(frozen=True, eq=False)
class Result:
    """A pass's new model, and the way back if its variables or vertices no longer line up."""

    model: Model
    record: Record | None = None
    diagnostics: tuple[Diagnostic, ...] = ()


@dataclass(frozen=True)
class Pass(Plugin):
    """A pure function from model to model. Subclass it as a frozen dataclass.

    The fields are the pass's options, and the docstring's first line is its summary.
    """

    # Its name in pipelines.
    name: ClassVar[str]
    # The stages of model that it takes; by default the binary stage.
    accepts: ClassVar[tuple[Stage, ...]] = (Stage.BINARY,)
    # True claims that the pass keeps the guarantee, or lowers it itself. Otherwise it is dropped.
    proved: ClassVar[bool] = False
    # A model with any other feature is refused. None stands for all that version 1 could express,
    # and then any other feature drops the guarantee.
    handles: ClassVar[Feature | None] = None
    # Whether it brings the degree down to 2. Passes that are added to a preset go before that.
    quadratizes: ClassVar[bool] = False
    # The flag that puts it into a preset, for a refusal to name.
    chosen_by: ClassVar[str | None] = None

    def __post_init__(self) -> None:
        check_options(self)

    def unmet(self, model: Model) -> str | None:
        """What else the pass needs that `model` lacks; best named with a pass that provides it."""
        return None

    @abstractmethod
    def apply(self, model: Model) -> Result:
        """The new model, as `Result(model, record=None, diagnostics=())`. It changes nothing."""
