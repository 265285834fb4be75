colon_formula <- Surv(time, status) ~ rx | sex + obstruct + adhere + extent + surg + node4

colon_deaths <- function(arms = c("Obs", "Lev+5FU")) {
  skip_if_not_installed("survival")
  survival::colon[survival::colon$etype == 2 & survival::colon$rx %in% arms, ]
}

# `people()` with tied times `t`, a 0/1 `status`, a competing `cause`, and repeated `visits`.
cohort <- function(n = 600, seed = 1) {
  data <- people(n, seed)
  withr::local_seed(seed + 1)
  hazard <- 0.06 * (1 + data$x %% 2L) * (1 + 0.5 * data$a)
  ends <- ceiling(cbind(stats::runif(n, 0, 30), stats::rexp(n, hazard), stats::rexp(n, 0.03)))
  data$t <- apply(ends, 1L, min)
  data$cause <- factor(max.col(-ends, "last"), 1:3, c("censored", "relapse", "death"))
  data$status <- as.integer(data$cause != "censored")
  data$visits <- stats::rpois(n, data$t * hazard * stats::rgamma(n, 2, 2))
  data
}

timed <- Surv(t, status) ~ a | x + z

# The peer's pseudo-values, within each of `groups`.
peer_pseudo <- function(time, status, groups, at, measure = "risk") {
  skip_if_not_installed("survival")
  of_group <- function(rows) {
    data <- data.frame(time = time[rows], status = status[rows])
    # The peer reads its call again, so the call must hold the data itself.
    curve <- do.call(survival::survfit, list(survival::Surv(time, status) ~ 1, data))
    type <- if (measure == "risk") "pstate" else "sojourn"
    values <- matrix(survival::pseudo(curve, times = at, type = type), length(rows))
    if (measure == "rmst") {
      values[, 1L]
    } else if (is.factor(status)) {
      values[, 2L]
    } else {
      1 - values
    }
  }
  unsplit(lapply(split(seq_along(time), groups), function(rows) c(of_group(rows))), groups)
}

# The weights of exact matching for the ATE, and 0 in one-arm strata.
exact_weights <- function(arm, strata, target = rep(1, length(arm))) {
  share <- stats::ave(as.double(arm), strata)
  size <- stats::ave(target, strata)
  ifelse(share %in% 0:1, 0, size / ifelse(arm == 1, share, 1 - share))
}

figures <- function(result, columns = c("estimate", "std.error", "df")) {
  unname(unlist(tidy(result)[columns]))
}

doctors <- function() {
  skip_if_not_installed("boot")
  boot::breslow
}

# The crude difference in the risk of cause 1 by `at`, where 0 is censoring.
peer_difference <- function(time, cause, arm, at = 8) {
  skip_if_not_installed("survival")
  risk <- function(rows) {
    summary(survival::survfit(survival::Surv(time, cause) ~ 1, rows), times = at)$pstate[[2L]]
  }
  rows <- data.frame(time, cause = factor(as.integer(cause), 0:2))
  unname(diff(vapply(split(rows, arm), risk, 0)))
}

expect_estimate <- function(fit, right) expect_equal(unname(coef(expect_silent(fit))), right)
