test_engines("compares as R does", function(engine) {
  data <- expand.grid(
    z = c("dead", "alive", "", " ", NA, "7", "007"),
    u = c(0.1, 7, -0, NA, 1e15 + 1),
    stringsAsFactors = FALSE
  )
  data <- transform(data, row = seq_along(z), other = rev(z), day = .Date(18260 + seq_along(z)))
  wanted <- c("dead", "7")
  terms <- rlang::exprs(
    z == "dead",
    "dead" != z,
    z == "",
    z != " ",
    z == 7,
    z == !!NA,
    z == other,
    z %in% wanted,
    z %in% c("dead", NA),
    z %in% c("", "dead"),
    z %in% 7,
    z %in% character(),
    !z %in% "alive",
    u == 0.1,
    u == "7",
    u != 0,
    u > 0.1,
    7 >= u,
    u <= row,
    u == 1e15,
    u %in% c(7, NA),
    u %in% 0:7,
    day > "2020-01-10",
    day == as.Date("2020-01-02"),
    day <= as.Date("2020-01-10"),
    as.numeric(day) %% 7,
    day + 3 > as.Date("2020-01-10")
  )
  expect_terms_as_r(terms, data, engine$upload(data))
})

test_engines("gives a comparison its column's rules", function(engine) {
  data <- transform(people(), state = c("alive", "dead")[y + 1L])
  data$state[1:9] <- c("", NA, "Dead ")
  data$k[10L] <- NA
  lazy <- engine$upload(data)
  said <- function(formula, ...) expect_as_memory(strata_ate, formula, data, lazy, ...)[[5L]]
  expect_in <- function(kind, said) expect_match(said, kind, all = FALSE)
  expect_in("lookalike", said(state == "dead" ~ a | x))
  expect_in("lookalike", said(y ~ a | x + (g == "F")))
  expect_in("lookalike", said(v ~ a | x, subset = state == "dead"))
  expect_in("comparison", said(state %in% c("dead", "Dead ") ~ a | x))
  expect_in("comparison", said(y ~ k %in% 1:2 | x))
  expect_length(said(y ~ a | x + (k %in% 1:2)), 0L)
})

test_engines("warns of words that a reader has converted, or has not", function(engine) {
  data <- transform(people(), renal = k > 1)
  data$z[1:20] <- "NA"
  lazy <- engine$upload(data)
  expect_caution(strata_ate(y ~ a | z, lazy), "the text \"NA\"")
  expect_caution(strata_ate(y ~ a | x + (z == "p"), lazy), "the text \"NA\"")
  expect_caution(strata_ate(y ~ a | x, lazy, subset = renal != "Yes"), "never the text")
  expect_refusal(strata_ate(y ~ factor(a, labels = c("p", "q")) | x, lazy), "`levels`")
})
