"""What a user may say of the rows and columns that do not look like scores."""

from collections.abc import Sequence
from dataclasses import dataclass

from anovmodl.errors import AnovmodlError, pick_all
from anovmodl.text import listing

# Each kind by the name that `keep` and `drop` take, and what one of that kind is.
KINDS = {
    "summaries": "a summary of other rows",
    "possible-summaries": "a summary and no score",
    "duplicates": "entered twice",
    "headings": "a row of headings",
    "blank-labels": "lacking a label",
    "na-labels": "marked as lacking a label",
    "codes": "a code for no answer",
    "hidden-rows": "a row that is hidden in the sheet",
    "hidden-columns": "a column that is hidden in the sheet",
    "summary-columns": "a summary of other columns",
    "possible-summary-columns": "a summary column and no measure",
    "counters": "a column that counts the rows",
}


@dataclass(frozen=True)
class Choices:
    """With `as_is`, the first row is the headings, and nothing is looked for in the others."""

    as_is: bool = False
    keep: Sequence[str] = ()
    drop: Sequence[str] = ()

    @classmethod
    def of(
        cls, as_is: bool = False, keep: str | Sequence[str] = (), drop: str | Sequence[str] = ()
    ) -> "Choices":
        kept, dropped = (pick_all(kinds, list(KINDS), "kind") for kinds in (keep, drop))
        if both := [kind for kind in kept if kind in dropped]:
            raise AnovmodlError(f"You ask both to keep and to drop {listing(both)}. Choose one.")
        if as_is and (kept or dropped):
            raise AnovmodlError(
                "A file that is taken as it is has nothing to keep or drop. Choose one way."
            )
        return cls(as_is, kept, dropped)

    def drops(self, kind: str) -> bool | None:
        """None if nothing was said. What is said of summaries holds for possible ones too."""
        for name in (kind, kind.removeprefix("possible-")):
            if name in (*self.keep, *self.drop):
                return name in self.drop
        return None
