# Makes growth.csv, a made-up study, and what lmerTest, pbkrtest, nlme and emmeans find in it.
# Run it in this folder, and then errors.R, which needs mmrm.
suppressMessages({library(lmerTest); library(emmeans)})
options(contrasts = c("contr.poly", "contr.poly"))  # orthonormal, as ours are
set.seed(21)
people <- data.frame(id = sprintf("p%02d", 1:37), Arm = rep(c("diet", "drug", "none"), c(9, 12, 16)),
  Site = paste0("c", 1:37 %% 7), Age = round(rnorm(37, 40, 8)))
d <- merge(people, data.frame(Week = c(0, 1, 2, 4, 8)))
d$Visit <- paste0("v", match(d$Week, c(0, 1, 2, 4, 8)))
d$Nurse <- paste0("n", sample(11, nrow(d), TRUE))
d$Side <- sample(c("left", "right"), nrow(d), TRUE)
effect <- function(sd, ...) { cell <- interaction(...); rnorm(nlevels(cell), 0, sd)[cell] }
d$y <- with(d, round(30 + 0.2 * Age + effect(4, id) + effect(2.5, Site) + effect(1.5, Nurse) +
  effect(1.5, id, Side) + Week * (1 + effect(0.5, id) + effect(0.3, Site) + 0.5 * (Arm == "drug")) -
  0.05 * Week^2 + rnorm(185, 0, ifelse(Arm == "diet", 3, 1.5)), 2))
d <- d[runif(185) > 0.12, ]
write.csv(d, "growth.csv", row.names = FALSE, quote = FALSE)
d <- read.csv("growth.csv", stringsAsFactors = TRUE)
d$centred <- d$Week - mean(d$Week)

rows <- function(X) {
  terms <- seq_len(max(attr(X, "assign")))
  lapply(terms, function(k) diag(ncol(X))[attr(X, "assign") == k, , drop = FALSE])
}
tests <- function(fit, ddf) do.call(rbind, lapply(rows(model.matrix(fit)), function(L)
  unname(unlist(contestMD(fit, L, ddf = ddf)[c("F value", "NumDF", "DenDF", "Pr(>F)")]))))
control <- lmerControl(optCtrl = list(xtol_abs = 1e-10, ftol_abs = 1e-12))
fitted <- function(model) lmer(as.formula(model), d, control = control)
found <- list()
models <- c(
  "y ~ Arm * Week + (Week | id)", "y ~ Arm * Week + (Week || id)",
  "y ~ Age + Arm * Week + I(Week^2) + (Week | id) + (1 | Nurse)",
  "y ~ Arm * Week + (Week | Site/id)", "y ~ Arm * Side + Week + (Side + Week | id)",
  "y ~ Arm + Arm:Week + (Week | id)", "y ~ Arm * Week * Age + (1 | id)",
  "y ~ Side * Week + (Week | id) + (Week | Site) + (1 | Nurse)", "y ~ Arm * log(Age) + (1 | id)",
  "sqrt(y) ~ Arm * factor(Week) + (1 | id)", "y ~ Visit + Arm:Visit + (1 | id)",
  "y ~ Arm * scale(Week) + (scale(Week) | id)")
for (model in models) {
  fit <- fitted(model)
  found$tests[[model]] <- list(satterthwaite = tests(fit, "Satterthwaite"),
    "kenward-roger" = tests(fit, "Kenward-Roger"))
}
fit <- fitted(models[1])
found$variances <- as.data.frame(VarCorr(fit))[c("vcov", "sdcor")]
found$slope_chi2 <- 2 * c(logLik(fit) - logLik(fitted("y ~ Arm * Week + (1 | id)")))
for (df in c("satterthwaite", "kenward-roger")) {
  trends <- emtrends(fit, "Arm", "Week", lmer.df = df)
  found[[df]] <- list(slopes = as.data.frame(trends),
    differences = as.data.frame(summary(pairs(trends), infer = TRUE, adjust = "holm")),
    means = as.data.frame(emmeans(fit, "Arm", lmer.df = df)))
}
curved <- fitted(models[3])
found$curved <- as.data.frame(emmeans(curved, "Arm", lmer.df = "satterthwaite"))
found$curve <- as.data.frame(emmeans(curved, c("Week", "Arm"), at = list(Week = c(0, 4, 8))))
found$coefficients <- coef(summary(curved))[c("Age", "I(Week^2)"), 1:3]
found$second <- unname(as.matrix(anova(fitted(models[7]), type = 2)[c("F value", "NumDF")]))
found$centred <- tests(fitted("y ~ Arm * centred + (centred | id)"), "Satterthwaite")
tied <- fitted("y ~ Arm + factor(Week) + Arm:Week + (1 | id)")
grid <- emmeans(tied, ~ Arm | Week, at = list(Week = c(0, 1, 2, 4, 8)), lmer.df = "satterthwaite")
found$tied <- list(pairs = as.data.frame(pairs(grid)), means = as.data.frame(emmeans(grid, "Arm")))
d$Year <- d$Week + 100
found$years <- anova(fitted("y ~ Arm * (Year + I(Year^2)) + (1 | id)"), type = 2)[["F value"]]
trends <- emtrends(fitted("y ~ Arm * Week + (1 | id)"), "Arm", "Week")
found$scaled <- as.data.frame(trends)[[2]] * sd(d$Week)
logs <- lmer(log(y) ~ Arm * Visit + (1 | id), d)
grid <- emmeans(logs, "Arm", lmer.df = "satterthwaite", type = "response")
found$log <- list(means = as.data.frame(grid),
  ratios = as.data.frame(confint(pairs(grid), adjust = "bonferroni")))
found$sqrt <- as.data.frame(emmeans(lmer(sqrt(y) ~ Arm * Visit + (1 | id), d), "Arm",
  lmer.df = "satterthwaite", type = "response"))

# Random terms beside errors that are not plain.
library(nlme)
d$step <- as.integer(d$Visit)
tight <- lmeControl(msMaxIter = 500, msTol = 1e-12, tolerance = 1e-10)
wald <- function(fit) anova(fit, type = "marginal")[-1, "F-value"]
fit <- lme(y ~ Arm * Week, d, ~ Week | id, weights = varIdent(form = ~ 1 | Arm), control = tight)
ratios <- coef(fit$modelStruct$varStruct, unconstrained = FALSE, allCoef = TRUE)
found$unequal <- list(f = wald(fit), sd = as.list(ratios * fit$sigma))
fit <- lme(y ~ Arm * Week, d, ~ 1 | Site, corAR1(form = ~ step | Site / id), control = tight)
found$ar1 <- list(f = wald(fit), rho = coef(fit$modelStruct$corStruct, unconstrained = FALSE))
jsonlite::write_json(found, "growth-models.json", auto_unbox = TRUE, digits = I(8))
