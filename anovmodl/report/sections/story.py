"""A design in a few plain sentences, by its usual name, and as a Hasse diagram."""

from itertools import pairwise

from anovmodl.analysis.findings import Findings
from anovmodl.design.model import Design, Factor
from anovmodl.report.document import Diagram, Node, Paragraph, Section, legend
from anovmodl.report.notation import Notation
from anovmodl.text import listing

_BLOCKS = "a randomised block design"
NO_DIAGRAM = "The diagram is drawn for a design, and not for a model's formula."


def usual_name(design: Design, sparse: bool = False) -> str | None:
    """`sparse` is whether most cells are empty."""
    factors, subjects = design.named_factors, design.subjects
    top = [f for f in factors if not f.within]
    joint = [line for line in design.lines if line.factors[1:]]
    if squares := [factor for factor in factors if factor.square]:
        square = "a Graeco-Latin square" if squares[1:] else "a Latin square"
        return "a crossover" if subjects else square
    if len(top) == 1 and all(len(line.factors) == 1 for line in design.all_lines):
        return "a nested (hierarchical) design" if factors[1:] else "a one-way design"
    if sparse and joint:
        return "a fractional factorial" if len(top) > 3 else None
    if sparse:
        return "a crossover" if subjects and factors[2:] else None
    if subjects and not design.replicated:
        return "a split plot (mixed design)" if subjects.within else "a repeated-measures design"
    random = [f for f in factors if f.kind != "fixed"]
    blocks = random or [f for f in top if not any(f.name in line.factors for line in joint)]
    if design.terms and blocks and not blocks[0].within:
        plots = [line for line in joint if blocks[0].name in line.factors]
        if not all(b.contains(a) for a, b in pairwise(plots)):
            return "a strip plot"
        return f"a {'split-' * (len(plots) - 1)}split plot in blocks" if plots else _BLOCKS
    if len(random) == 1 and not design.replicated and len(top) + 1 >= len(factors):
        return "a split plot (mixed design)" if random[0].within else _BLOCKS
    return "a factorial design" if len(top) == len(factors) else None


def _each(factor: Factor, design: Design) -> str:
    count = f"{factor.levels:,} " if factor.levels else ""
    outer = listing(design.line_of(factor.within).factors)
    outer = f"combination of {outer}" if design.line_of(factor.within).factors[1:] else outer
    return f"Each {outer} has its own {count}levels of {factor.name}."


def story(design: Design, sparse: bool = False, kinds: bool = True) -> list[str]:
    factors = design.named_factors
    top = [f"{f.name} ({f.levels:,})" if f.levels else f.name for f in factors if not f.within]
    name = usual_name(design, sparse) if kinds else None
    said = [f"This is {name}."] if name else []
    if sparse:
        said.append(f"{listing(top)} are compared, but not every combination of factors occurs.")
    else:
        said.append(f"{listing(top)} are crossed." if top[1:] else f"The groups are by {top[0]}.")
    said += [_each(factor, design) for factor in factors if factor.within]
    kept = [" × ".join(line.factors) for line in design.lines if line.factors[1:]]
    if design.terms and len(design.all_lines) - len(design.lines) > 0:
        but = f" but {listing(kept, 6)}" if kept else ""
        said.append(f"No interaction is allowed for{but}.")
    if random := [f.name for f in factors if f.kind != "fixed"] if kinds else []:
        said.append(f"A repeat of the study would use other levels of {listing(random)} (random).")
    elif kinds:
        said.append("A repeat of the study would use the same levels of every factor (fixed).")
    return said


def hasse(findings: Findings, n: Notation) -> Diagram:
    derivation = findings.derivation
    lines = [line for name, line in derivation.lines.items() if name not in derivation.covariates]
    nodes = [Node("Mean", "1", False, ())]
    for line in lines:
        inside = [at for at, other in enumerate(lines[: len(nodes) - 1], 1) if line.contains(other)]
        deeper = {up for at in inside for up in nodes[at].above} if len(lines) < 600 else set()
        df = findings.df.get(line.name) or (
            square.df if (square := findings.squares.get(line.name)) else None
        )
        size = str(df) if df else n.prose.sizes(derivation.df(line.name))
        above = tuple(at for at in inside if at not in deeper) or (0,)
        nodes.append(Node(n.prose.label(line), size, not derivation.is_fixed(line.name), above))
    return Diagram(nodes)


def diagram_section(findings: Findings, n: Notation) -> Section:
    derivation = findings.derivation
    if findings.stated:
        return Section("Hasse diagram", [Paragraph(NO_DIAGRAM)])
    if len(derivation.lines) > 127:
        return Section("Hasse diagram", [Paragraph("The diagram is drawn for up to 127 lines.")])
    key = "Each effect has its df, and is tested against the first [random one] below that holds it"
    mixed = {factor.kind == "fixed" for factor in derivation.design.named_factors} == {True, False}
    key += " and adds no fixed factor." if mixed and not derivation.design.unrestricted else "."
    key += " The covariates' df are yet to come off." if findings.df and findings.slopes else ""
    quasi = derivation.rules.needs_quasi and findings.squares
    key += " Where there are two such, its F is a quasi F." if quasi else ""
    return Section("Hasse diagram", [hasse(findings, n), legend(key)])


def story_section(findings: Findings, n: Notation, roles: list[str], sparse: bool) -> Section:
    said = " ".join([*story(findings.derivation.design, sparse), *roles])
    return Section("The design", [Paragraph(said), *diagram_section(findings, n).blocks])
