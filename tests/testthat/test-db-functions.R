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
