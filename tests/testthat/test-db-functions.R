test_engines("computes each listed function as R does", function(engine) {
  u <- c(-25, -7, -2.5, -0.5, 0, 0.15, 0.25, 0.35, 0.5, 1.5, 2.675, 15, 25, 40, 3e9 + 0.5, NA, NaN)
  data <- expand.grid(u = u, i = c(-7L, 0L, 3L, 2000000000L, NA))
  data <- transform(
    data,
    row = seq_along(u),
    b = i > 0L,
    z = c("E11.9", "\u00e9t\u00e9", "", NA, "I10")
  )
  terms <- rlang::exprs(
    u + i,
    -u,
    u * i,
    i / 2L,
    u / i,
    u^2,
    b + b,
    u %% 3,
    i %% 3L,
    u %/% 2.5,
    i %/% 2L,
    round(u),
    round(i / 2),
    round(u, 1),
    round(u, 2),
    round(u, -1),
    round(digits = 1, x = u),
    floor(u),
    ceiling(u),
    trunc(u),
    abs(u),
    as.integer(u),
    as.numeric(b),
    sqrt(u),
    log(u),
    pmin(u, i),
    pmax(u, 0),
    is.na(u),
    is.na(z),
    !b,
    b & u > 0,
    b | u > 0,
    !i,
    ifelse(b, u, 0),
    ifelse(u > 0, "up", NA),
    ifelse(b, z, "none"),
    substr(z, 1, 3),
    cut(u, c(0, 0.5, 25)),
    cut(u, c(-Inf, 0, 15, Inf), right = FALSE, labels = c("a", "b", "c")),
    cut(u, c(0, 0.25, 40), include.lowest = TRUE),
    cut(i, c(-7, 0, 3), labels = FALSE),
    factor(i, levels = c(3, 0)),
    factor(z, c("I10", "E11.9"), c("heart", "sugar"))
  )
  expect_terms_as_r(terms, data, engine$upload(data))
})

test_engines("keeps the order of a factor's levels", function(engine) {
  data <- people()
  lazy <- engine$upload(data)
  formula <- y ~ factor(g, c("m", "f")) | z
  expect_type(
    expect_as_memory(strata_ate, formula, data, lazy, by = cut(x, c(0, 2, 10, 40))),
    "list"
  )
  expect_refusal(strata_ate(y ~ a | cut(x, 4), lazy), "needs its breaks")
})

test_engines("writes numbers and dates as R does, or warns", function(engine) {
  data <- data.frame(
    row = 1:6,
    code = c(25001L, 100000L, -42L, 0L, NA, 7L),
    real = c(250.01, 40190, 0.1 + 0.2, -0, NA, 3 - 1e-15),
    day = as.Date("1969-12-30") + c(0, 1, 2, 20000, NA, 400)
  )
  terms <- rlang::exprs(substr(code, 1, 3), as.character(code), as.character(code > 0))
  if (engine$name != "SQLite") {
    terms <- c(terms, rlang::exprs(substr(real, 1, 3), as.character(real), substr(day, 1, 7)))
  }
  expect_terms_as_r(terms, data, engine$upload(data))
  lazy <- engine$upload(transform(people(), round = k * 1e5, tiny = k / 1e5, code = k + 250.5))
  expect_caution(strata_ate(y ~ a | substr(round, 1, 3), lazy), "decides what `substr\\(round")
  expect_caution(strata_ate(y ~ a | substr(tiny, 1, 7), lazy), "decides what `substr\\(tiny")
  if (engine$name != "SQLite") {
    expect_silent(strata_ate(y ~ a | substr(code, 1, 3), lazy))
  }
})
