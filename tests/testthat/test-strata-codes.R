test_that("every form of the same codes gives the same sets", {
  for (seed in 1:20) {
    long <- claims(30, seed)
    lists <- by_person(long, 30)
    sets <- strata_codes(lists)
    twice_at_most <- function(codes) rep(names(table(codes)), pmin(table(codes), 2))
    expect_equal(
      lapply(as.list(sets), sort),
      lapply(lists, \(x) sort(as.character(twice_at_most(x))))
    )
    withr::local_seed(seed)
    messy <- lapply(lists, function(codes) sample(c(tolower(codes), " ", NA)))
    sep <- sample(c(";", "|", " ", ", ", "\t", "*", "\\", "\u00a7"), 1)
    wide <- as_wide(lapply(messy, function(codes) {
      ifelse(is.na(codes), NA, paste0(codes, "\u00a0"))
    }))
    id <- 1:30
    expect_identical(strata_codes(vapply(messy, paste, "", collapse = sep), sep = sep), sets)
    expect_identical(strata_codes(wide[sample(ncol(wide))]), sets)
    expect_identical(strata_codes(as.matrix(wide)), sets)
    expect_identical(strata_codes(lapply(messy, factor)), sets)
    expect_identical(quietly(strata_codes(icd, from = long[sample(90), ], by = id)), sets)
    expect_identical(strata_codes(sets), sets)
  }
})

test_that("any text is split into its own parts", {
  withr::local_seed(1)
  letters <- c("A", "1", ",", "%", "%2C", "{", " ", "\u00c9", "'", "\\", ".")
  word <- function() paste(sample(letters, sample(0:4, 1), TRUE), collapse = "")
  parts <- replicate(300, replicate(sample(4, 1), word()), simplify = FALSE)
  sets <- quietly(strata_codes(vapply(parts, paste, "", collapse = ";"), sep = ";"))
  tidied <- function(codes) sort(setdiff(trimws(gsub(" +", " ", codes)), ""))
  expect_equal(lapply(as.list(sets), tidied), lapply(parts, tidied))
  expect_length(unique(strata_codes(c("A\xff;B", "A\xfe;B"), sep = ";")), 2)
})

test_that("every form gives the same digits, after the bar and in `adjust`", {
  long <- claims()
  data <- cbind(measured()[c("id", "y", "a", "age")], as_wide(by_person(long)))
  range <- call("strata_codes", call(":", quote(dx1), as.symbol(names(data)[ncol(data)])))
  fit <- strata_ate(y ~ a | 1, data, adjust = eval(bquote(~ . - id + .(range))))
  expect_equal(names(fit$about$adjust), c("measurement", "codes"))
  terms <- ~ strata_codes(icd, from = long[1500:1, ], by = id) + age
  expect_same(quietly(strata_ate(y ~ a | 1, data[500:1, ], adjust = terms)), fit, tolerance = 1e-9)

  data$sets <- strata_codes(by_person(long))
  data$text <- vapply(by_person(long), \(x) paste(c("with", sort(unique(x))), collapse = "/"), "")
  expect_all_same(y ~ a | strata_codes(sets), data, clean = list(y ~ a | sets, data))
  expect_same(strata_ate(y ~ a | sets, data), strata_ate(y ~ a | text, data))
  halves <- lapply(split(data, data$id %% 2), strata_table, formula = y ~ a | sets)
  expect_same(strata_ate(do.call(c, halves)), strata_ate(y ~ a | text, data))
})

test_that("rare codes borrow from their family, and the diagnosis finds the strong ones", {
  withr::local_seed(1)
  family <- rbinom(3000, 1, 0.3)
  strong <- rbinom(3000, 1, 0.2)
  data <- data.frame(
    dx1 = ifelse(family == 1, paste0("C", sample(1e5, 3000)), paste0("R", sample(1e5, 3000))),
    dx2 = ifelse(strong == 1, "I50", NA),
    a = rbinom(3000, 1, plogis(1.5 * (family + strong) - 1))
  )
  data$v <- family + strong + rnorm(3000)
  expect_gt(confint(strata_ate(v ~ a | 1, data))[[1]], 0.3)
  fit <- strata_ate(v ~ a | 1, data, adjust = ~ strata_codes(dx1, dx2))
  expect_covers(fit, 0)
  first <- tidy(strata_diagnose(fit), what = "balance")[2, ]
  expect_equal(first$level, "I50")
  expect_equal(
    c(first$reference_before, first$mean_before),
    unname(c(tapply(strong, data$a, mean)))
  )
  expect_lt(abs(first$smd_after), 0.02)
  expect_match(printed(strata_diagnose(fit)), "confound most.*dx1, dx2: I50")
})

test_that("the drug's own code is named", {
  data <- transform(measured(), dx = paste0("E", k), rx = ifelse(a == 1 & k > 1, "C10AA05", ""))
  terms <- ~ strata_codes(dx) + strata_codes(rx)
  warnings <- capture_warnings(fit <- strata_ate(y ~ a | 1, data, adjust = terms))
  expect_match(warnings, "The code \"C10AA05\"", all = FALSE)
  expect_match(printed(fit), "C10AA05")
})

test_that("sets live in a data frame", {
  sets <- strata_codes(c("b;a", NA, "c;c"), sep = ";")
  expect_equal(format(sets), c("{A, B}", "{}", "{C}"))
  expect_output(print(sets), "Sets of codes: 3")
  data <- data.frame(id = 1:3, sets)
  expect_identical(rbind(data, data)[4:6, "sets"], sets)
  expect_identical(merge(data.frame(id = 3:1), data)$sets, sets)
  expect_identical(c(sets[1], rep(sets[2:3], 1)), sets)
  sets[2] <- "b, a"
  expect_identical(sets[2], sets[1])
  expect_identical(strata_codes(c("E11.9", "E11.2"), digits = 3), strata_codes(c("e11", "e11")))
  skip_if_not_installed("dplyr")
  tibble <- dplyr::mutate(dplyr::tibble(dx1 = c("a", "b"), dx2 = "c"), sets = strata_codes(dx1:dx2))
  expect_identical(
    dplyr::bind_rows(tibble, tibble)$sets[3:4],
    strata_codes(c("a c", "b c"), sep = " ")
  )
})

test_that("doubtful codes warn, and what is no code is refused", {
  expect_caution(strata_codes(c("E11.9", "E119")), "differ only in a dot")
  expect_caution(strata_codes(c(250.1, 38.9)), "lose their zeros")
  expect_caution(strata_codes(c("E11;I10", "J45")), "give `sep`")
  expect_refusal(strata_codes(c(TRUE, FALSE)), "not codes")
  expect_refusal(strata_codes(letters, LETTERS[1:2]), "2 values")
  expect_refusal(strata_codes(letters, by = id), "no effect")
  expect_refusal(strata_codes(letters, split = ";"), "no argument `split`")
  expect_refusal(strata_codes(letters, sep = ""), "one string")
  expect_refusal(strata_codes(sprintf("A%d", 0:1e6)), "limit is 1,000,000")
  expect_refusal(
    strata_ate(y ~ a | 1, measured(), adjust = ~ strata_codes(dx)),
    "`dx` could not be read"
  )
})
