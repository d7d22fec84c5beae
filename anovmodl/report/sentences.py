"""A sentence for each effect, in APA style."""

from anovmodl.analysis.findings import Findings, FTest
from anovmodl.design.model import Line
from anovmodl.report import figures
from anovmodl.report.document import Paragraph, Section
from anovmodl.report.notation import Notation
from anovmodl.text import listing


def sentences_section(findings: Findings, n: Notation) -> list[Section]:
    derivation = findings.derivation
    subjects = derivation.design.subjects
    sentences = [
        Paragraph(_sentence(findings, name), bullet="-")
        for name in findings.tests
        if findings.reported(name).f is not None
        and not (subjects and subjects.name in derivation.lines[name].factors)
    ]
    title = f"In APA style, at {figures.alpha_text(findings.alpha)}"
    return [Section(title, sentences)] * bool(sentences)


def _subject(line: Line, fixed: bool) -> str:
    within = f" within {listing(line.within)}" if line.within else ""
    if len(line.factors) > 1:
        return f"The {' × '.join(line.factors)} interaction{within}"
    return f"The {'effect of' if fixed else 'variance due to'} {line.factors[0]}{within}"


def _sentence(findings: Findings, name: str) -> str:
    derivation = findings.derivation
    test = findings.reported(name)
    symbol = "F"
    if not derivation.tests[name].exact:
        symbol += "″" if derivation.method == "cochran" or name in findings.cochran else "′"
    remarks = ""
    if (size := findings.effect_sizes.get(name)) and size.partial_eta2 is not None:
        remarks += f", partial η² = {figures.bare(size.partial_eta2, 2)}"
    if (sphericity := findings.sphericity.get(name)) and sphericity.lower_bound < 1:
        test = FTest(test.f, *test.corrected_df(sphericity.gg), sphericity.p_gg)
        remarks += f" (Greenhouse-Geisser ε = {figures.bare(sphericity.gg, 2)})"
    verdict = "significant" if findings.significant(test.p) else "not significant"
    subject = _subject(derivation.lines[name], derivation.is_fixed(name))
    return f"{subject} was {verdict}, {_statistics(symbol, test, findings.alpha)}{remarks}."


def _statistics(symbol: str, test: FTest, alpha: float | None) -> str:
    p = test.p or 0
    # More places where three would make p look equal to α.
    places = next((k for k in range(3, 9) if round(p, k) != alpha), 3)
    said = (
        "p < .001" if p < 0.001 else "p > .999" if p > 0.999 else f"p = {figures.bare(p, places)}"
    )
    df = figures.df_pair(test.df1, test.df2).text
    return f"{symbol}({df}) = {figures.f_value(test.f).text}, {said}"
