# What users would run in place of the assisted method: models on the confounders' main effects.

# An intercept, and an indicator for each level but the commonest of each confounder.
main_effects <- function(x) {
  ranks <- lapply(x, function(values) {
    codes <- match(values, unique(values))
    rank(-tabulate(codes), ties.method = "first")[codes]
  })
  first <- cumsum(c(0L, vapply(ranks, max, 0L) - 1L))
  rows <- lapply(ranks, function(rank) which(rank > 1L))
  columns <- Map(
    function(rank, rows, first) rank[rows] + first,
    ranks,
    rows,
    utils::head(first, -1L)
  )
  Matrix::sparseMatrix(
    c(seq_len(nrow(x)), unlist(rows, use.names = FALSE)),
    c(rep(1L, nrow(x)), unlist(columns, use.names = FALSE)),
    x = 1
  )
}

# As glm() or lm(), but sparse, since a thousand levels take those minutes. The slight ridge only
# keeps finite the coefficients of levels that have no events.
regress <- function(design, y) {
  family <- if (all(y %in% 0:1)) stats::binomial() else stats::gaussian()
  beta <- c(family$linkfun(mean(y)), numeric(ncol(design) - 1L))
  for (step in 1:25) {
    linear <- as.vector(design %*% beta)
    hessian <- Matrix::crossprod(design * sqrt(family$mu.eta(linear)))
    factor <- Matrix::Cholesky(hessian, super = NA, Imult = 1e-4)
    score <- as.vector(Matrix::crossprod(design, y - family$linkinv(linear))) - 1e-4 * beta
    change <- as.vector(Matrix::solve(factor, score))
    beta <- beta + change / max(1, abs(change) / if (family$family == "binomial") 4 else Inf)
    if (sum(change * score) < 0.01) break
  }
  list(beta = beta, linear = as.vector(design %*% beta), family = family, factor = factor)
}

# The ATE and its 95% interval, from each person's part in it.
from_terms <- function(terms) {
  mean(terms) + c(0, -1, 1) * stats::qnorm(0.975) * stats::sd(terms) / sqrt(length(terms))
}

# Regression with standardisation and its sandwich interval, and the augmented inverse-probability
# estimator with chances of treatment kept within 0.01 and 0.99.
rivals <- function(x, a, y) {
  design <- main_effects(x)
  model <- regress(cbind(design, a), y)
  family <- model$family
  under <- function(arm) model$linear + (arm - a) * utils::tail(model$beta, 1L)
  slope <- function(arm) Matrix::colMeans(cbind(design, arm) * family$mu.eta(under(arm)))
  effect <- family$linkinv(under(1)) - family$linkinv(under(0))
  residual <- y - family$linkinv(model$linear)
  pull <- as.vector(cbind(design, a) %*% Matrix::solve(model$factor, slope(1) - slope(0)))
  noise <- length(y) * pull * residual
  chance <- pmin(pmax(stats::plogis(regress(design, a)$linear), 0.01), 0.99)
  rbind(
    regression = from_terms(effect + noise - mean(noise)),
    doubly_robust = from_terms(effect + (a / chance - (1 - a) / (1 - chance)) * residual)
  )
}
