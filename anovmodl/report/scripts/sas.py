"""A SAS program: GLM with RANDOM and TEST, or MIXED."""

from collections.abc import Iterator

from anovmodl.report.scripts.context import Context, folded, single_quoted
from anovmodl.report.scripts.guide import Guide, Table

_TABLES = {
    Table.TEST: "the tables of the TEST statements",
    Table.RANDOM: "the table of RANDOM, Tests of Hypotheses for the Mixed or Random Model",
    Table.PLAIN: "the first table of effects, where the denominator is MS(Error)",
}
_NAME_LENGTH = 20  # beyond which SAS cuts an effect's name, unless told otherwise


def sas_script(model: Context) -> str:
    model.check_plain("SAS")
    guide = Guide(model, "sas")
    remarks = model.remarks(*guide.remarks(_TABLES, " "))
    analysis = (k for line in _analysis(model, guide) for k in folded(line))
    lines = ["/* " + "\n   ".join(remarks) + " */", "", *_data(model), "", *analysis]
    return "\n".join(lines) + "\n"


def _data(model: Context) -> Iterator[str]:
    if not model.rows:
        yield "proc import datafile='scores.csv' out=scores dbms=csv replace;\nrun;"
        return
    yield "proc format;"
    for at, labels in enumerate(model.labels().values()):
        yield f"  value levels{at}f"
        # CLASS groups by the formatted value, so the number keeps shortened labels apart.
        yield from (f"    {k} = {single_quoted(f'{k} {text}')}" for k, text in enumerate(labels, 1))
        yield "  ;"
    yield "run;\n\ndata scores;"
    yield from folded(f"  input {' '.join(model.columns())};")
    yield from (f"  format {model.safe[k]} levels{at}f.;" for at, k in enumerate(model.factors))
    yield from (f"  label {new} = {single_quoted(old)};" for new, old in model.titles().items())
    yield from ("  datalines;", *model.data_lines(), ";", "run;")


def _analysis(model: Context, guide: Guide) -> Iterator[str]:
    kind = model.findings.ss_type
    terms = model.effects([*model.slopes, *(model.fixed if model.reml else model.terms)], " ")
    random = " ".join(model.effects(model.random, " "))
    data = "data=scores" + (" namelen=200" if any(len(k) > _NAME_LENGTH for k in terms) else "")
    yield f"proc mixed {data} method=reml;" if model.reml else f"proc glm {data};"
    yield f"  class {model.names(model.factors)};"
    options = f"ddfm=satterthwaite htype={kind}" if model.reml else f"ss{kind}"
    yield f"  model {model.y} = {' '.join(terms)} / {options};"
    if model.reml and random:
        yield f"  random {random};"
    if Table.RANDOM in guide.tables.values():
        yield f"  random {random} / test;"
    for line, error in guide.errors.items():
        yield f"  test h={model.effect(line, ' ')} e={model.effect(error, ' ')};"
    yield "run;"
    if not model.reml:
        yield "quit;"
