test_that("names and labels stay text in messages", {
  odd <- "%s %n {stop('run')} `q` \"'; DROP"
  data <- transform(people(), three = c(odd, "b", "c")[k], row = seq_along(y))
  data[[odd]] <- data$row
  error <- expect_refusal(strata_ate(y ~ three | x, data), "two values")
  expect_match(conditionMessage(error), odd, fixed = TRUE)
  error <- expect_refusal(strata_ate(y ~ a | ., data[c("y", "a", odd)]), "blame")
  expect_match(conditionMessage(error), odd, fixed = TRUE)
  data$g[data$a == 1 & data$x == 1] <- odd
  expect_match(capture_warnings(strata_ate(y ~ a | x, data, by = g)), odd, fixed = TRUE)
})

test_that("an error names the function that the user called", {
  error <- expect_refusal(strata_bounds(y ~ a | typo, people()), "typo")
  expect_identical(conditionCall(error)[[1]], quote(strata_bounds))
})

test_that("a plain message is laid out as cli would lay it out", {
  name <- "`a {b}`"
  message <- c(
    "{name} is read as {.code x == \"a\"}, which is long enough to be wrapped. It goes on
     in a second line.",
    i = "Give {.arg by} to {.fn strata_ate}{if (FALSE) 'never' else ''}, or leave it out. Why not?",
    ` ` = "strata_ate(y ~ a | code, data, method = \"assisted\", adjust = ~age + region + flag1)"
  )
  for (width in c(10:90, Inf)) {
    rlang::local_options(cli.condition_width = width, cli.unicode = width %in% 50:90)
    expect_identical(plain_bullets(message, environment()), cli::format_warning(message))
  }
  for (other in list(
    "{1:3}",
    "{{a}}",
    "{.code {name}}",
    "{.val a}",
    "a  b",
    "\u00e9",
    c(x = "a")
  )) {
    expect_null(plain_bullets(other, environment()))
  }
  rlang::local_options(cli.num_colors = 8L)
  expect_null(plain_bullets(message, environment()))
})
