"""R's figures for the baking scores, set out as other packages and people set tables out."""

from tests.figures import figures

LINES = figures("baking-figures")
ERROR = LINES["Error"]
EFFECTS = {name: line for name, line in LINES.items() if name != "Error"}
MODEL_SS = sum(line["Sum Sq"] for line in EFFECTS.values())
TOTAL_SS = MODEL_SS + ERROR["Sum Sq"]


def effects(template, sign="*", wrap="{}"):
    return "".join(
        template.format(
            name=sign.join(map(wrap.format, name.split("*"))),
            **dict(zip(("df", "ss", "ms", "f", "p"), line.values(), strict=True)),
        )
        + "\n"
        for name, line in EFFECTS.items()
    )


def error(template):
    return template.format(df=ERROR["Df"], ss=ERROR["Sum Sq"], ms=ERROR["Mean Sq"]) + "\n"


def commas(text):
    return text.replace(".", ",").replace("a, R", "a. R").replace("Sig,", "Sig.")


SPSS = (
    "Tests of Between-Subjects Effects\nDependent Variable:\tscore 2\n"
    "Source\tType III Sum of Squares\tdf\tMean Square\tF\tSig.\tPartial Eta Squared\n"
    f"Corrected Model\t{MODEL_SS:.3f}a\t29\t{MODEL_SS / 29:.3f}\t9.000\t<.001\t.700\n"
    "Intercept\t400000.000\t1\t400000.000\t9999.000\t<.001\t.990\n"
    + effects("{name}\t{ss:.3f}\t{df:.0f}\t{ms:.3f}\t{f:.3f}\t{p:.3f}\t.100", " * ")
    + error("Error\t{ss:.3f}\t{df:.0f}\t{ms:.3f}\t\t\t")
    + f"Total\t{TOTAL_SS + 400000:.3f}\t120\nCorrected Total\t{TOTAL_SS:.3f}\t119\n"
    "a. R Squared = .700 (Adjusted R Squared = .650)\n"
)
SAS_ROWS = effects("{name:20}{df:5.0f}{ss:16.6f}{ms:16.6f}{f:9.2f}{p:9.4f}")

LAYOUTS = {
    "spss": SPSS,
    "spss, single spaces": SPSS.replace("\t", " "),
    "spss, a cell to a line, commas": commas(SPSS.replace("\t", "\n")),
    "spss, random factors": "Source\t\tType III Sum of Squares\tdf\tMean Square\tF\tSig.\n"
    + effects(
        "{name}\tHypothesis\t{ss:.3f}\t{df:.0f}\t{ms:.3f}\t1.000\t.500\n"
        "\tError\t25.000\t2.500\t10.000b",
        " * ",
    )
    + error("\tError\t{ss:.3f}\t{df:.0f}\t{ms:.3f}g"),
    "pspp": "╭───┬───╮\n│ │Type III Sum Of Squares│ df│Mean Square│ F │Sig.│\n├───┼───┤\n"
    + effects("│{name:22}│{ss:9.2f}│{df:3.0f}│{ms:8.2f}│{f:6.2f}│{p:.3f}│", " × ")
    + error("│Error│{ss:9.2f}│{df:3.0f}│{ms:8.2f}│  │  │"),
    "sas": "              Sum of\nSource   DF   Squares   Mean Square   F Value   Pr > F\n"
    + f"Model 29 {MODEL_SS:.6f} {MODEL_SS / 29:.6f} 9.00 <.0001\n"
    + error("Error {df:.0f} {ss:.6f} {ms:.6f}")
    + f"Corrected Total 119 {TOTAL_SS:.6f}\n\nR-Square Coeff Var Root MSE y Mean\n0.7 6 4.0 60.2\n"
    + f"Source DF Type I SS Mean Square F Value Pr > F\n{SAS_ROWS}"
    + f"Source DF Type III SS Mean Square F Value Pr > F\n{SAS_ROWS}"
    + "Contrast DF Contrast SS Mean Square F Value Pr > F\nfirst vs rest 1 10.5 10.5 0.7 0.4\n",
    "minitab": "Source  DF  Seq SS  Contribution  Adj SS  Adj MS  F-Value  P-Value\n"
    + effects("  {name}  {df:.0f}  {ss:,.2f}  10.00%  {ss:,.2f}  {ms:,.3f}  {f:.2f}  {p:.3f} x")
    + error("Error  {df:.0f}  {ss:,.2f}  30.00%  {ss:,.2f}  {ms:.3f}")
    + f"Total  119  {TOTAL_SS:,.2f}  100.00%\n\nModel Summary\nS  R-sq\n4.0  70.00%\n"
    "Coefficients\nTerm  Coef  SE Coef  T-Value  P-Value\nConstant  60  0.3  200  0.000\n",
    "stata": "Number of obs = 120  R-squared = 0.7\n  Source | Partial SS  df  MS  F  Prob>F\n"
    + f"---+---\n   Model | {MODEL_SS:.5f} 29 {MODEL_SS / 29:.5f} 9.00 0.0000\n         |\n"
    + effects("{name:>16} | {ss:.5f} {df:.0f} {ms:.5f} {f:.2f} {p:.4f}", "#")
    + error("Residual | {ss:.5f} {df:.0f} {ms:.5f}")
    + f"Total | {TOTAL_SS:.5f} 119 {TOTAL_SS / 119:.5f}\n",
    "jasp": "ANOVA - y\nCases\tSum of Squares\tdf\tMean Square\tF\tp\n"
    + effects("{name}\t{ss:.3f}\t\t{df:.0f}\t\t{ms:.3f}\t\t{f:.3f}\t\t<\u00a0.001", " ✻ ")
    + error("Residuals\t{ss:.3f}\t\t{df:.0f}\t\t{ms:.3f}")
    + "Note.  Type III Sum of Squares\n",
    "statsmodels": "   sum_sq  df  F  PR(>F)\n"
    + effects("{name} {ss:.6f} {df:.1f} {f:.6f} {p:e}", ":", "C({}, Sum)")
    + error("Residual {ss:.6f} {df:.1f} NaN NaN"),
    "markdown": "| Source | df | MS |\n|:--|--:|--:|\n"
    + effects("| {name} | {df:.0f} | {ms:.4f} |", " by ")
    + error("| Within cells | {df:.0f} | {ms:.4f} |"),
    "typed, with a blank column": "source;d.f.;SS;MS\n"
    + commas(effects("{name};{df:.0f};;{ms:.4f}", " x ") + error("error;{df:.0f};{ss:.4f};")),
}
