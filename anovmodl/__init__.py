"""The right F test, and why. The names in `__all__` are the public API; all else may change."""

from anovmodl.api.designs import derive, load_design, save_design
from anovmodl.api.planning import power, simulate
from anovmodl.api.result import Result
from anovmodl.api.scores import analyze
from anovmodl.api.tables import table
from anovmodl.design.model import Design
from anovmodl.errors import AnovmodlError
from anovmodl.version import __version__

__all__ = [
    "AnovmodlError",
    "Design",
    "Result",
    "__version__",
    "analyze",
    "derive",
    "load_design",
    "power",
    "save_design",
    "simulate",
    "table",
]
