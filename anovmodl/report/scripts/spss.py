"""SPSS syntax: UNIANOVA with RANDOM and TEST, or MIXED."""

from collections.abc import Iterator

from anovmodl.report.scripts.context import Context, folded, single_quoted
from anovmodl.report.scripts.guide import Guide, Table

_TABLES = {
    Table.TEST: "the Custom Hypothesis Tests",
    Table.RANDOM: "the Tests of Between-Subjects Effects of the UNIANOVA with RANDOM",
    Table.PLAIN: "the Tests of Between-Subjects Effects of the UNIANOVA without RANDOM",
}


def spss_script(model: Context) -> str:
    model.check_plain("SPSS")
    guide = Guide(model, "spss")
    remarks = [f"* {line}" for line in model.remarks(*guide.remarks(_TABLES, "*"))]
    lines = ["* Encoding: UTF-8.", *remarks, "", *_data(model)]
    for command in [_mixed(model)] if model.reml else _unianovas(model, guide):
        lines += ["", "\n".join(k for line in command for k in folded(line)) + "."]
    return "\n".join(lines) + "\n"


def _data(model: Context) -> Iterator[str]:
    if not model.rows:
        yield "* Open that file first, with File, Import Data."
        return
    yield "PRESERVE.\nSET DECIMAL=DOT."
    yield from folded(f"DATA LIST LIST /{' '.join(model.columns())}.")
    yield from ("BEGIN DATA", *model.data_lines(), "END DATA.", "RESTORE.")
    yield from (f"VARIABLE LABELS {k} {single_quoted(old)}." for k, old in model.titles().items())
    for name, labels in model.labels().items():
        pairs = "".join(f"\n  {k} {single_quoted(text)}" for k, text in enumerate(labels, 1))
        yield f"VALUE LABELS {name}{pairs}."


def _variables(model: Context) -> str:
    adjusted = f" WITH {model.names(model.covariates)}" if model.covariates else ""
    return f"{model.y} BY {model.names(model.factors)}{adjusted}"


def _mixed(model: Context) -> list[str]:
    fixed = " ".join(model.effects([*model.slopes, *model.fixed], "*"))
    return [
        f"MIXED {_variables(model)}",
        f"  /FIXED={fixed} | SSTYPE(3)",
        *(f"  /RANDOM={effect} | COVTYPE(VC)" for effect in model.effects(model.random, "*")),
        "  /METHOD=REML",
    ]


def _unianovas(model: Context, guide: Guide) -> list[list[str]]:
    """TEST cannot name the residual, so a test against it may need a run without RANDOM."""

    def unianova(*more: str) -> list[str]:
        design = " ".join(model.effects([*model.slopes, *model.terms], "*"))
        method = f"  /METHOD=SSTYPE({model.findings.ss_type})"
        return [
            f"UNIANOVA {_variables(model)}",
            method,
            *more,
            f"  /DESIGN={design or 'INTERCEPT'}",
        ]

    tests = [
        f"  /TEST={model.effect(line, '*')} VS {model.effect(error, '*')}"
        for line, error in guide.errors.items()
    ]
    if Table.RANDOM not in guide.tables.values():
        return [unianova(*tests)]
    used = {name for line in model.random for name in line.members}
    random = (f.name for f in model.design.named_factors if f.kind != "fixed" and f.name in used)
    first = unianova(f"  /RANDOM={model.names(random)}", *tests)
    return [first, unianova()] if Table.PLAIN in guide.tables.values() else [first]
