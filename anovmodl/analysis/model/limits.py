"""How large a model may be, so that its work fits in memory."""

from anovmodl.errors import AnovmodlError

MAX_SHARED = 4000  # columns that are solved for at once
MAX_ENTRIES = 30_000_000  # of any one matrix


class TooLarge(AnovmodlError):
    def __init__(self) -> None:
        super().__init__(
            f"This layout is too large: beside its largest factor, the other terms may have up to "
            f"{MAX_SHARED:,} cells in all. Leave out an interaction, or some of the rows."
        )
