# What mmrm and emmeans find in growth.csv, which models.R makes. Run it in this folder.
suppressMessages({library(mmrm); library(emmeans)})
options(contrasts = c("contr.poly", "contr.poly"))  # orthonormal, as ours are
d <- read.csv("growth.csv", stringsAsFactors = TRUE)
d$row <- factor(seq_len(nrow(d)))
d$once <- factor(1)
ways <- list(satterthwaite = list(),
  "kenward-roger" = list(method = "Kenward-Roger", vcov = "Kenward-Roger-Linear"))
found <- list()
for (model in c("y ~ Age + Arm * Visit + us(Visit | id)", "y ~ Arm * Visit + ar1(Visit | id)",
  "y ~ Arm * Week + ar1h(Visit | id)", "y ~ Arm * Visit + ar1(Visit | Arm / id)",
  "y ~ Arm * Side + us(once | Arm / row)")) for (df in names(ways)) {
  fit <- do.call(mmrm, c(list(as.formula(model), d, optimizer = "nlminb"), ways[[df]]))
  X <- component(fit, "x_matrix")
  tests <- lapply(seq_len(max(attr(X, "assign"))), function(k) {
    test <- df_md(fit, diag(ncol(X))[attr(X, "assign") == k, , drop = FALSE])
    unname(unlist(test[c("f_stat", "num_df", "denom_df", "p_val")]))
  })
  found[[model]][[df]] <- list(tests = tests, covariance = VarCorr(fit),
    means = as.data.frame(emmeans(fit, "Arm")))
}
fit <- mmrm(y ~ Age + Arm * Visit + us(Visit | id), d, optimizer = "nlminb",
  method = "Kenward-Roger", vcov = "Kenward-Roger-Linear")
found$pairs <- as.data.frame(summary(pairs(emmeans(fit, ~ Arm | Visit)), adjust = "tukey"))
grid <- emmeans(fit, ~ Arm | Visit)@linfct
found$simple <- lapply(0:4, function(k) unname(unlist(
  df_md(fit, t(contr.poly(3)) %*% grid[3 * k + 1:3, ])[c("f_stat", "denom_df")])))
jsonlite::write_json(found, "growth-errors.json", auto_unbox = TRUE, digits = I(8))
