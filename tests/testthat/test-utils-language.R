test_that("no result carries anything of its caller's environment", {
  make <- function(how) {
    secret <- stats::runif(1e5)
    data <- cbind(people(), unused = "a secret")
    band <- function(x) x > 5
    quietly(eval(how))
  }
  ways <- alist(
    eval(bquote(strata_ate(y ~ a | .(band)(x), data))),
    eval(bquote(strata_bounds(y ~ a | z + I(.(secret[1:400]) > 0.5), data))),
    strata_ate(y ~ a | (function(x) x > 5)(x), data),
    do.call(strata_ate, list(y ~ a | x, data, cluster = ~id, subset = secret[1:400] > 0.1)),
    rlang::inject(strata_ate(y ~ a | !!rlang::quo(band(x)), data, by = !!rlang::quo(g))),
    eval(bquote(strata_diagnose(y ~ a | .(band)(x), data, by = .(band)(k + 3)))),
    eval(bquote(strata_table(y ~ a | .(band)(x), data))),
    lapply(list(y ~ a | x), strata_crossfit, data)[[1]],
    do.call(strata_second_order, list(y ~ a | x, data, data, "ATE", "empirical", data))
  )
  for (way in ways) {
    environments <- 0
    count <- function(env) {
      environments <<- environments + 1
      NULL
    }
    bytes <- serialize(make(way), NULL, refhook = count)
    expect_equal(environments, 0, label = deparse1(way))
    expect_lt(length(bytes), 1e4)
    expect_length(grepRaw("a secret", bytes), 0)
  }
})

test_that("only a sum of bare names is taken for one", {
  expect_equal(summed_names(quote(a + b + `c d` + a)), c("a", "b", "c d"))
  inlined <- bquote(a + .(function(x) x > 5)(b))
  for (other in c(expression(a + 1, a + "b", a - b, +a, a + f(b), f(a) + b, a:b, 1), inlined)) {
    expect_null(summed_names(other))
  }
})
