# What users of claims data do today, and the sparse matrix that both need.

code_matrix <- function(sets) {
  codes <- lapply(as.list(sets), unique)
  column <- factor(unlist(codes))
  Matrix::sparseMatrix(
    rep(seq_along(codes), lengths(codes)),
    as.integer(column),
    x = 1,
    dims = c(length(codes), nlevels(column)),
    dimnames = list(NULL, levels(column))
  )
}

# Inverse probability weighting, with the robust error that takes the scores as given.
by_scores <- function(scores, a, y) {
  weights <- 1 / pmax(ifelse(a == 1L, scores, 1 - scores), 0.01)
  weights <- weights / stats::ave(weights, a, FUN = sum)
  means <- tapply(weights * y, a, sum)
  as_result(means[[2L]] - means[[1L]], sqrt(sum((weights * (y - means[a + 1L]))^2)))
}

# The high-dimensional propensity score (Schneeweiss and others, 2009): of the 200 commonest codes,
# the 100 with the largest bias by Bross's formula.
high_dimensional_score <- function(codes, a, y) {
  codes <- as.matrix(codes[, utils::head(order(-Matrix::colSums(codes)), 200L)])
  share <- function(rows) colMeans(codes[rows, ])
  ratio <- (colSums(codes * y) + 0.1) /
    (colSums(codes) + 0.1) /
    (colSums((1 - codes) * y) / colSums(1 - codes))
  ratio <- pmax(ratio, 1 / ratio)
  bias <- abs(log((share(a == 1L) * (ratio - 1) + 1) / (share(a == 0L) * (ratio - 1) + 1)))
  chosen <- Matrix::Matrix(codes[, order(-bias)[1:100]], sparse = TRUE)
  by_scores(
    drop(stats::predict(
      glmnet::glmnet(chosen, a, "binomial", lambda = 0),
      chosen,
      type = "response"
    )),
    a,
    y
  )
}

lasso_score <- function(codes, a, y) {
  fit <- glmnet::cv.glmnet(
    codes,
    a,
    family = "binomial",
    nfolds = 5L,
    nlambda = 20L,
    lambda.min.ratio = 0.02
  )
  by_scores(drop(stats::predict(fit, codes, "lambda.min", type = "response")), a, y)
}
