"""Draws the README's picture from a run in a pseudo-terminal: python -m tests.picture."""

from io import StringIO
from pathlib import Path

from rich.console import CONSOLE_SVG_FORMAT, Console
from rich.style import Style
from rich.terminal_theme import MONOKAI
from rich.text import Text

from tests.terminal import ENTER, Window

PICTURE = Path(__file__).parents[1] / "docs" / "wizard.svg"


def shown_rows():
    """From the first R or F to the last ratio, for two crossed factors of which B is random."""
    window = Window(rows=90).wait("Which design?").press("3" + ENTER, "(Y/N)")
    window.press("n", "(R/F)").press("r", "factor A").press("f", "factor B")
    screen = window.press("r", "What next?").screen
    first, last = (
        next(at for at, line in enumerate(screen.display) if words in line)
        for words in ("Is factor A", "No test for")
    )
    for row in range(first, last - 1):
        text = Text()
        for cell in map(screen.buffer[row].__getitem__, range(screen.columns)):
            text.append(cell.data, Style(color=cell.fg, bold=cell.bold, italic=cell.italics))
        text.rstrip()
        yield text


def main():
    console = Console(file=StringIO(), width=80, record=True)
    console.print(Text("\n").join(shown_rows()))
    # Without the template's web fonts, so that the picture fetches nothing.
    start, end = (CONSOLE_SVG_FORMAT.index(mark) for mark in ("@font-face", ".{unique_id}-matrix"))
    template = CONSOLE_SVG_FORMAT[:start] + CONSOLE_SVG_FORMAT[end:]
    template = template.replace("Fira Code", "DejaVu Sans Mono, Menlo, Consolas")
    console.save_svg(str(PICTURE), title="anovmodl", theme=MONOKAI, code_format=template)


if __name__ == "__main__":
    main()
