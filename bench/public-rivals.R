# Other estimators of the effect of `z` on `y`, given all other columns. Each gives the ATE and the
# ATT, as rows of an estimate and its standard error. Ours also says whether it warned.

covariate_matrix <- function(data) {
  stats::model.matrix(~., data[setdiff(names(data), c("y", "z"))])[, -1L]
}

by_manystrata <- function(data, estimands = c("ATE", "ATT")) {
  one <- function(estimand) {
    fit <- suppressMessages(suppressWarnings(
      strata_ate(y ~ z | 1, data, estimand = estimand, adjust = ~.)
    ))
    c(unlist(tidy(fit)[c("estimate", "std.error")]), nrow(fit$cautions) > 0L)
  }
  t(vapply(estimands, one, numeric(3L)))
}

# The treatment's coefficient among main effects, which is taken for both.
by_regression <- function(data) {
  row <- summary(stats::lm(y ~ ., data))$coefficients["z", 1:2]
  rbind(row, row)
}

# Augmented inverse probability weighting, on lasso models of main effects, each person's from other
# folds.
by_glmnet <- function(data) {
  x <- covariate_matrix(data)
  y <- data$y
  z <- data$z
  lasso <- function(rows, y, family) {
    fit <- glmnet::cv.glmnet(
      x[rows, ],
      y[rows],
      family = family,
      nfolds = 5L,
      nlambda = 30L,
      keep = TRUE
    )
    linear <- drop(stats::predict(fit, x, "lambda.min"))
    replace(linear, rows, fit$fit.preval[, fit$index[[1L]]])
  }
  score <- pmin(pmax(stats::plogis(lasso(seq_along(z), z, "binomial")), 0.01), 0.99)
  means <- lapply(0:1, function(arm) lasso(which(z == arm), y, "gaussian"))
  everyone <- means[[2L]] -
    means[[1L]] +
    z * (y - means[[2L]]) / score -
    (1 - z) * (y - means[[1L]]) / (1 - score)
  treated <- (z - (1 - z) * score / (1 - score)) * (y - means[[1L]]) / mean(z)
  errors <- c(stats::sd(everyone), stats::sd(treated - mean(treated) * z / mean(z))) /
    sqrt(length(y))
  cbind(c(mean(everyone), mean(treated)), errors)
}

by_grf <- function(data) {
  forest <- grf::causal_forest(
    covariate_matrix(data),
    data$y,
    data$z,
    num.trees = 500L,
    num.threads = 2L
  )
  effect <- function(target) suppressWarnings(grf::average_treatment_effect(forest, target))
  rbind(effect("all"), effect("treated"))
}

# BART of the outcome, with BART's propensity score as one more covariate (Hahn, Murray and
# Carvalho, 2020). Its standard errors are the posterior's, for the sample's own effect.
by_bart <- function(data) {
  bart <- function(...) dbarts::bart(..., nskip = 500L, ndpost = 500L, verbose = FALSE)
  x <- covariate_matrix(data)
  x <- cbind(x, score = colMeans(stats::pnorm(bart(x, data$z)$yhat.train)))
  fit <- bart(cbind(x, z = data$z), data$y, cbind(x, z = 1 - data$z))
  effects <- t(fit$yhat.train - fit$yhat.test) * (2 * data$z - 1)
  draws <- cbind(colMeans(effects), colMeans(effects[data$z == 1, ]))
  cbind(colMeans(draws), apply(draws, 2L, stats::sd))
}

# Its default library has BART too, which is left out here.
by_tmle <- function(data) {
  # SuperLearner seeks its learners on the search path.
  library("tmle")
  library <- c("SL.glm", "SL.glmnet")
  found <- suppressWarnings(tmle::tmle(
    data$y,
    data$z,
    data.frame(covariate_matrix(data)),
    Q.SL.library = library,
    g.SL.library = "SL.glm",
    V.Q = 3L,
    V.g = 3L,
    family = if (all(data$y %in% 0:1)) "binomial" else "gaussian"
  ))$estimates
  t(vapply(found[c("ATE", "ATT")], function(own) c(own$psi, sqrt(own$var.psi)), numeric(2L)))
}

estimators <- list(
  manystrata = by_manystrata,
  regression = by_regression,
  glmnet = by_glmnet,
  grf = by_grf,
  dbarts = by_bart,
  tmle = by_tmle
)

acic_covariates <- function(year = 2016L) {
  utils::read.csv(shared_file(sprintf("acic%d_x.csv.gz", year)), stringsAsFactors = TRUE)
}

acic_case <- function(id, x, cases) {
  cbind(x, z = cases[[paste0("z_", id)]], y = cases[[paste0("y_", id)]])
}
