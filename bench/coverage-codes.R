# The coverage study of sets of codes: real diagnoses, with a simulated treatment and outcome and no
# true effect. Run: make rivals. It writes every cell to vignettes/results/codes.csv.

source("bench/study.R")
source("bench/common.R")
source("bench/codes-rivals.R")

stays <- utils::read.csv(
  shared_file("diabetes130.csv.gz"),
  colClasses = "character",
  na.strings = "?"
)
claims <- subset(
  utils::read.csv(shared_file("synpuf_long.csv.gz"), colClasses = "character"),
  domain == "dx"
)

# Hospital stays have three diagnoses. A year of claims has dozens, and each person here has a
# random half of one Medicare patient's, since there are only 1,000 of those.
set.seed(1)
rows <- sample(split(claims$event_code, claims$person_id), 40000L, TRUE)
populations <- list(
  stays = strata_codes(stays[c("diag_1", "diag_2", "diag_3")]),
  claims = strata_codes(lapply(unname(rows), function(codes) {
    codes[stats::runif(length(codes)) < 0.5]
  }))
)

# Each gives every person's score, from their matrix of codes.
truths <- list(
  few = function(codes) codes[, sample(order(-Matrix::colSums(codes))[1:40], 8L)] %*% rep(1, 8L),
  weak = function(codes) codes %*% stats::rnorm(ncol(codes)),
  families = function(codes) {
    family <- factor(substr(colnames(codes), 1L, 2L))
    (codes %*% Matrix::sparse.model.matrix(~ family - 1) > 0) %*% stats::rnorm(nlevels(family))
  },
  number = function(codes) sqrt(Matrix::rowSums(codes)),
  pairs = function(codes) {
    top <- as.matrix(codes[, order(-Matrix::colSums(codes))[1:8]])
    pairs <- utils::combn(8L, 2L)
    (top[, pairs[1L, ]] * top[, pairs[2L, ]]) %*% (stats::runif(ncol(pairs)) < 0.5) > 0
  }
)

codes_cell <- function(population, truth, rivals, n = 5000L) {
  sets <- populations[[population]]
  codes <- code_matrix(sets)
  set.seed(2)
  score <- as.double(truths[[truth]](codes))
  score <- pmin((score - mean(score)) / stats::sd(score), 3)
  draw <- function() {
    row <- sample.int(length(sets), n, TRUE)
    flip <- function(logit) stats::rbinom(n, 1L, stats::plogis(logit + 0.5 * score[row]))
    data.frame(row, dx = sets[row], a = flip(-0.7), y = flip(-1.4))
  }
  keys <- list(population = population, truth = truth)
  if (rivals) {
    rival <- function(fit) function(data) fit(codes[data$row, ], data$a, data$y)
    fits <- list(hdps = rival(high_dimensional_score), lasso = rival(lasso_score))
    return(slow_cell(keys, draw, fits, 0, NULL, times = 40L))
  }
  fits <- list(
    manystrata = function(data) strata_ate(y ~ a | 1, data, adjust = ~dx),
    crude = function(data) strata_ate(y ~ a | 1, data)
  )
  slow_cell(keys, draw, fits, 0, "manystrata", times = 200L)
}

every_cell <- function(rivals) {
  rbind(
    over(
      codes_cell,
      population = "stays",
      truth = setdiff(names(truths), "number"),
      rivals = rivals
    ),
    over(codes_cell, population = "claims", truth = names(truths), rivals = rivals)
  )
}

run_study(alist(ours = every_cell(FALSE), rivals = every_cell(TRUE)), "codes.csv")
