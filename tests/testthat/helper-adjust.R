# People with measurements, a category, a site and codes, all of which confound. The effect on `v`
# is 1.
measured <- function(n = 500, seed = 1) {
  withr::local_seed(seed)
  data <- data.frame(
    id = seq_len(n),
    age = round(stats::rnorm(n, 60, 10), 1),
    crp = stats::rlnorm(n),
    ward = sample(c("east", "west", "north"), n, TRUE),
    site = sample.int(4L, n, TRUE),
    w = stats::runif(n, 0.5, 2),
    k = sample.int(3L, n, TRUE)
  )
  sick <- (data$age - 60) / 15 + 0.4 * log(data$crp) + 0.5 * (data$ward == "east")
  data$a <- stats::rbinom(n, 1L, stats::plogis(sick - 0.3))
  data$y <- stats::rbinom(n, 1L, stats::plogis(sick - 0.5))
  data$v <- 2 * sick + data$a + stats::rnorm(n)
  data
}

markers <- ~ age + crp + ward

# A long table for the people 1 to `n`, of whom some have no code and some a code twice.
claims <- function(n = 500, seed = 1) {
  withr::local_seed(seed)
  codes <- c(paste0("E11.", 0:9), paste0("I2", 0:5), "J45", "N18.3")
  data.frame(
    id = sample.int(n, 3L * n, TRUE),
    icd = sample(codes, 3L * n, TRUE, 1 / seq_along(codes))
  )
}

# Each person's codes, in the order of the rows.
by_person <- function(long, n = 500) unname(split(long$icd, factor(long$id, seq_len(n))))

# Wide columns from those.
as_wide <- function(lists) {
  columns <- lapply(seq_len(max(lengths(lists))), function(at) vapply(lists, `[`, "", at))
  data.frame(stats::setNames(columns, paste0("dx", seq_along(columns))))
}

expect_within_noise <- function(fit, other, share = 0.25) {
  expect_lt(max(abs(coef(fit) - coef(other)) / tidy(fit)$std.error), share)
}

expect_covers <- function(fit, truth) {
  expect_lt(max(abs(coef(fit) - truth) / tidy(fit)$std.error), 3)
}
