"""Random studies beside R: python -m tests.against_r slopes|errors COUNT [RSCRIPT].

`slopes` needs lmerTest and pbkrtest, and `errors` needs mmrm. Where the tests differ, the fit with
the lower REML criterion is the right one. Each criterion is taken from that of least squares.
"""

import csv
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from anovmodl import AnovmodlError, analyze
from anovmodl.analysis.fits.mixed.fitted import Fitted
from tests.studies import ERRORS, SLOPES, study

SCRIPT = """
options(contrasts = c("contr.poly", "contr.poly"))
one <- function(file, model, mixed) {
  d <- read.csv(file, stringsAsFactors = TRUE)
  fixed <- as.formula(sub(" [+] (us|ar1h?)?[(].*", "", model))
  X <- model.matrix(fixed, d)
  if (mixed) {
    fit <- lmerTest::lmer(as.formula(model), d)
    tests <- lapply(c("Satterthwaite", "Kenward-Roger"), function(ddf) function(L)
      unlist(lmerTest::contestMD(fit, L, ddf = ddf)[c("F value", "DenDF")]))
  } else {
    fit <- mmrm::mmrm(as.formula(model), d, optimizer = "nlminb")
    roger <- mmrm::mmrm(as.formula(model), d, optimizer = "nlminb", method = "Kenward-Roger",
      vcov = "Kenward-Roger-Linear")
    tests <- lapply(list(fit, roger), function(k) function(L)
      unlist(mmrm::df_md(k, L)[c("f_stat", "denom_df")]))
  }
  rows <- lapply(seq_len(max(attr(X, "assign"))), function(k)
    diag(ncol(X))[attr(X, "assign") == k, , drop = FALSE])
  list(gain = 2 * c(logLik(fit) - logLik(lm(fixed, d), REML = TRUE)),
    tests = lapply(tests, function(test) unname(unlist(lapply(rows, test)))))
}
jobs <- jsonlite::read_json("jobs.json")
found <- lapply(jobs, function(job) tryCatch(do.call(one, job), error = function(e) list()))
jsonlite::write_json(found, "found.json", auto_unbox = TRUE, digits = NA)
"""


def ours(data, model):
    fits, start = [], Fitted.__init__
    Fitted.__init__ = lambda self, *given: (start(self, *given), fits.append(self))[0]
    try:
        results = [analyze(data, model=model, df=df) for df in ("satterthwaite", "kenward-roger")]
    finally:
        Fitted.__init__ = start
    fit = fits[0]
    plain = fit.information.point.blocks.df - np.linalg.slogdet(fit.fixed.unscaled)[1]
    tests = [[x for k in found if k.test for x in (k.test.f, k.test.df2)] for found in results]
    return plain - fit.optimum.deviance, tests, results[0].to_dict()["mixed"]["singular"]


def verdict(data, model, theirs):
    try:
        gain, tests, singular = ours(data, model)
    except AnovmodlError as error:
        return f"refused, and R {'fits it' if theirs else 'too'}: {error.message[:50]}"
    if not theirs:
        return "R gives no result"
    kind = "singular" if singular else "inside"
    names, differing = ("F", "df", "Kenward-Roger F", "Kenward-Roger df"), []
    for at, name in enumerate(names):
        a, b = (np.array(k[at // 2][at % 2 :: 2], float) for k in (tests, theirs["tests"]))
        differing += [] if a.shape == b.shape and np.allclose(a, b, 0.005, 0.002) else [name]
    if not differing and gain > theirs["gain"] - 1e-6:
        return f"{kind}: agree"
    if abs(gain - theirs["gain"]) > 1e-7:
        return f"{kind}: {'our' if gain > theirs['gain'] else 'its'} criterion is lower"
    return f"{kind}: same criterion, other {', '.join(differing)}"


def main(kind, count, rscript="Rscript"):
    models, sizes = (
        (SLOPES, {}) if kind == "slopes" else (ERRORS, {"subjects": (30, 70), "times": (3, 6)})
    )
    cases = [(study(seed, **sizes), models[seed % len(models)]) for seed in range(int(count))]
    with tempfile.TemporaryDirectory() as folder:
        for seed, (data, _) in enumerate(cases):
            with Path(folder, f"{seed}.csv").open("w") as file:
                csv.writer(file).writerows([data, *zip(*data.values(), strict=True)])
        jobs = [[f"{seed}.csv", model, kind == "slopes"] for seed, (_, model) in enumerate(cases)]
        Path(folder, "jobs.json").write_text(json.dumps(jobs))
        Path(folder, "run.R").write_text(SCRIPT)
        subprocess.run([rscript, "run.R"], cwd=folder, check=True, capture_output=True)
        theirs = json.loads(Path(folder, "found.json").read_text())
    verdicts = [verdict(*case, found) for case, found in zip(cases, theirs, strict=True)]
    for said, times in sorted(Counter(verdicts).items()):
        print(times, said, [seed for seed, k in enumerate(verdicts) if k == said][:8])


if __name__ == "__main__":
    main(*sys.argv[1:])
