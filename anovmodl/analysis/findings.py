"""All that a job can find out. These types need no numerical library, so naming them is free."""

from dataclasses import dataclass

from anovmodl.engine.derivation import Derivation


@dataclass(frozen=True)
class Findings:
    derivation: Derivation
    notes: tuple[str, ...] = ()
