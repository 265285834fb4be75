test_that("each column is taken in turn, beside the overall effect, and may be adjusted for too", {
  data <- measured(1200)
  fit <- function(...) quietly(strata_ate(y ~ a | 1, data, adjust = markers, scale = "ratio", ...))
  all <- fit(by = list(ward, site > 2))
  each <- list(fit(), fit(by = ward), fit(by = site > 2))
  rows <- tidy(all, exponentiate = TRUE, conf.level = 0.9)
  expect_equal(
    rows[names(rows) != "by"],
    do.call(rbind, lapply(each, tidy, exponentiate = TRUE, conf.level = 0.9))
  )
  expect_equal(rows$by, rep(c("Overall", "ward", "site > 2"), c(1L, 3L, 2L)))
  expect_equal(confint(all), do.call(rbind, lapply(each, confint)))
  expect_equal(vcov(all)[2:4, 2:4], vcov(each[[2L]]))
  expect_equal(glance(all)$p.value.by.ward, glance(each[[2L]])$p.value.by)
  expect_equal(nrow(tidy(all, what = "arms")), 12L)
  expect_equal(nrow(strata_evalue(all)), 6L)

  east <- data[data$ward == "east", ]
  counts <- paste0(tapply(east$y, east$a, sum), "/", table(east$a))
  expect_match(printed(all), paste("ward: east", counts[[2L]], counts[[1L]]))
  drawn <- expect_draws(plot(all))
  expect_equal(unlist(drawn[2L, c("control", "treated")], use.names = FALSE), counts)
  expect_equal(
    drawn$p,
    c(NA, glance(each[[2L]])$p.value.by, NA, NA, glance(each[[3L]])$p.value.by, NA)
  )
})

test_that("it is updated, augmented and wrapped as any fit is, and reads its data once", {
  data <- cohort()
  reads <- 0
  read <- function() {
    reads <<- reads + 1
    data
  }
  fit <- strata_rate(status ~ a | z, read(), t, "people", by = list(g, k))
  expect_equal(reads, 1)
  expect_same(update(fit, by = NULL), fit$fits$Overall)
  expect_same(update(fit$fits$k, level = 0.9), update(fit, level = 0.9)$fits$k)
  expect_equal(augment(fit, data), augment(fit$fits$Overall, data))
  columns <- list("g", "k")
  wrapper <- function(rows, ...) strata_rate(status ~ a | z, rows, t, "people", ...)
  expect_same(wrapper(data, by = columns), fit)
  expect_same(
    strata_rate(status ~ a | z, data, t, "people", by = list(g + k))$fits[[2L]],
    update(fit, by = g + k)
  )
  expect_refusal(update(fit, by = list(g, g)), "each only once")
  expect_refusal(update(fit, by = list(g, sex)), "no column `sex`")
})
