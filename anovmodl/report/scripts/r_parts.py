"""What the R scripts are made of: quoted text, and functions that they define."""

import json
from collections.abc import Iterable, Mapping

from anovmodl.report.scripts.context import Context

EFFECTS = """
# A term's columns: effects that sum to zero within each cell of the factors that nest it.
columns <- function(own, outer = NULL) {
  cell <- if (length(outer)) interaction(d[outer], drop = TRUE) else rep(1, nrow(d))
  do.call(cbind, lapply(split(seq_len(nrow(d)), cell), function(rows) {
    part <- matrix(1, length(rows))
    for (name in own) {
      f <- droplevels(d[rows, name])
      if (nlevels(f) < 2) return(NULL)
      k <- contr.sum(nlevels(f))[f, , drop = FALSE]
      part <- do.call(cbind, lapply(seq_len(ncol(k)), function(j) part * k[, j]))
    }
    whole <- matrix(0, nrow(d), ncol(part))
    whole[rows, ] <- part
    whole
  }))
}"""
CELLS = """
# A term's columns: one for each of its cells.
columns <- function(own, outer = NULL) {
  cell <- interaction(d[c(own, outer)], drop = TRUE)
  diag(nlevels(cell))[cell, ]
}"""
WEIGHTS = """
# The report's hypothesis: that a term adds nothing to the others, but for those in `ignoring`.
# Satterthwaite's df for several contrasts depend on those chosen. These are orthonormal among the
# term's cells, while lmerTest's follow the order of the levels, so anova(fit) may have other df.
weights <- function(term, factors, amounts, ignoring) {
  others <- do.call(cbind, c(list(matrix(1, nrow(d))), x[setdiff(names(x), c(term, ignoring))]))
  both <- qr(cbind(others, x[[term]]))
  added <- which(both$pivot[seq_len(both$rank)] > ncol(others))
  found <- qr.Q(both)[, added, drop = FALSE]
  if (length(added) < 2) return(found)
  found %*% solve(chol(crossprod(rowsum(found * amounts, interaction(d[factors])))))
}"""


def text(words: str) -> str:
    escaped = (
        c if " " <= c <= "~" else f"\\U{{{ord(c):x}}}"
        for c in json.dumps(words, ensure_ascii=False)
    )
    return "".join(escaped)


def vector(items: Iterable[str]) -> str:
    return f"c({', '.join(items)})"


def names_of(model: Context, names: Iterable[str]) -> str:
    return vector(text(model.safe[name]) for name in names)


def listed(values: Mapping[str, str]) -> str:
    return "(\n" + ",\n".join(f'  "{name}" = {value}' for name, value in values.items()) + "\n)"
