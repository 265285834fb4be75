skip_if_not_installed("ggplot2")

numbers_in <- function(text) {
  as.numeric(gsub(",", "", regmatches(text, gregexpr("-?[0-9][0-9,.]*", text))[[1L]]))
}

ends <- function(table, name, row = 2L) {
  unlist(table[row, paste0(name, c("", ".low", ".high"))], use.names = FALSE)
}

ends_of <- function(fit, row = 1L) {
  unlist(
    tidy(fit, exponentiate = fit$scale != "difference")[
      row,
      c("estimate", "conf.low", "conf.high")
    ],
    use.names = FALSE
  )
}

expect_adds_up <- function(flow) {
  steps <- which(flow$left.out > 0)
  expect_equal(flow$remaining[steps], flow$remaining[steps - 1L] - flow$left.out[steps])
}

test_that("the flow runs from the dated records to those compared, and adds up", {
  people <- transform(measured(400), start = 100, last = 400 + id, crp = replace(crp, 31:37, NA))
  events <- data.frame(id = c(1:20, 101:300), day = c(rep(50, 15), rep(105, 5), 120:319))
  followed <- quietly(strata_followup(people, events, id, day, TRUE, start, last, lag = 10))
  fit <- quietly(strata_ate(
    Surv(time, status) ~ a | id %/% 4,
    followed,
    at = 200,
    adjust = markers,
    subset = id <= 390
  ))
  report <- strata_report(fit)
  used <- subset(followed, id <= 390 & !is.na(crp))
  alone <- sum(stats::ave(used$a, used$id %/% 4) %in% 0:1)
  expect_equal(report$people$left.out, c(0, 15, 5, 10, 7, 0, alone))
  expect_equal(report$people$remaining[c(1L, 6L, 7L)], c(400, nrow(used), nrow(used) - alone))
  expect_adds_up(report$people)
  expect_match(report$people$step[[5L]], "7 in crp")
  expect_match(report$methods, "Follow-up began 10 days after the index day")
  later <- followed[-(1:3), ]
  expect_adds_up(strata_report(quietly(strata_ate(y ~ a | site, later, counts = k - 1)))$people)
})

test_that("the first table has each arm's figures, and the differences before and after", {
  data <- transform(measured(600), smokes = as.integer(w > 1.5), age = replace(age, 1:4, NA))
  attr(data$age, "label") <- "Age, years"
  fit <- quietly(strata_ate(y ~ a | site, data, adjust = ~ age + crp + ward + smokes))
  table <- strata_report(fit, labels = list(crp = "CRP"))$table1
  used <- data[-(1:4), ]
  treated <- used[used$a == 1, ]
  cell <- function(variable, level = "") {
    numbers_in(table[table$variable == variable & table$level == level, "a = 1"])
  }
  expect_equal(cell("People"), nrow(treated))
  expect_equal(
    cell("Age, years"),
    round(c(mean(treated$age), stats::sd(treated$age)), 1L),
    tolerance = 0.01
  )
  expect_equal(
    cell("CRP"),
    stats::quantile(treated$crp, c(0.5, 0.25, 0.75), names = FALSE, type = 2L),
    tolerance = 0.005
  )
  expect_equal(
    cell("ward", "east"),
    c(sum(treated$ward == "east"), round(100 * mean(treated$ward == "east"), 1L))
  )
  expect_equal(cell("smokes"), c(sum(treated$smokes), round(100 * mean(treated$smokes), 1L)))
  age <- table[table$variable == "Age, years", ]
  spread <- sqrt(mean(tapply(used$age, used$a, stats::var)))
  expect_equal(
    c(age$missing, age$smd.before),
    c(4, diff(tapply(used$age, used$a, mean))[[1L]] / spread)
  )
  rows <- augment(fit)[-(1:4), ]
  gap <- coef(stats::lm(age ~ a, rows, weights = .weight))[["a"]]
  expect_equal(age$smd.after, gap / spread, tolerance = 0.01)

  weighted <- strata_report(quietly(strata_ate(y ~ a | ward, data, weights = w, counts = k)))$table1
  treated <- data[data$a == 1, ]
  share <- stats::weighted.mean(treated$ward == "east", treated$w * treated$k)
  expect_equal(
    numbers_in(weighted[2L, "a = 1"]),
    c(sum(treated$k[treated$ward == "east"]), round(100 * share, 1L))
  )
  expect_equal(weighted$smd.after[-1L], rep(0, 3L))
})

test_that("the second table has what separate fits and sums give, for each kind of fit", {
  data <- cohort()
  by_arm <- function(values, fun = sum) as.vector(tapply(values, data$a, fun))
  second <- function(fit) strata_report(fit)$table2

  for (formula in c(y ~ a | x + z, v ~ a | x + z)) {
    fit <- strata_ate(formula, data)
    table <- second(fit)
    expect_equal(ends(table, "difference"), ends_of(fit))
    expect_equal(ends(table, "ratio"), ends_of(update(fit, scale = "ratio")))
    expect_equal(ends(table, "ratio.crude"), ends_of(update(fit, . ~ . | 1, scale = "ratio")))
    expect_equal(table$crude, by_arm(data[[all.vars(formula)[[1L]]]], mean))
  }
  expect_true(all(is.na(second(strata_ate(I(v - 1) ~ a | z, data))$ratio)))

  curve <- quietly(strata_ate(timed, data, at = c(4, 8), scale = "ratio"))
  table <- second(curve)
  expect_equal(table$events[3:4], by_arm(data$status & data$t <= 8))
  expect_equal(table$time, c(by_arm(pmin(data$t, 4)), by_arm(pmin(data$t, 8))))
  expect_equal(table$follow.up[1:2], by_arm(data$t, stats::median))
  expect_equal(
    ends(table, "difference", 4L),
    ends_of(quietly(update(curve, scale = "difference")), 2L)
  )
  expect_equal(table$difference.crude[[4L]], peer_difference(data$t, data$status, data$a))

  rate <- quietly(strata_rate(visits ~ a | z, data, t, "people"))
  table <- second(rate)
  expect_equal(
    table[c("events", "time", "crude")],
    data.frame(
      events = by_arm(data$visits),
      time = by_arm(data$t),
      crude = by_arm(data$visits) / by_arm(data$t)
    )
  )
  expect_equal(ends(table, "difference"), ends_of(quietly(update(rate, scale = "difference"))))

  hazard <- quietly(strata_hazard(timed, data, type = "conditional"))
  table <- second(hazard)
  expect_equal(c(table$time, ends(table, "ratio")), c(by_arm(data$t), ends_of(hazard)))
  expect_equal(ends(table, "ratio.crude"), ends_of(quietly(update(hazard, . ~ . | 1))))
  expect_true(all(is.na(c(table$difference, table$adjusted))))

  table <- second(strata_odds(y ~ a | x, data))
  expect_equal(table$ratio.crude[[2L]], exp(coef(stats::glm(y ~ a, stats::binomial, data))[["a"]]))

  table <- second(strata_ate(y ~ z | k, data, reference = "q", by = list(g)))
  expect_equal(
    table$nobs,
    as.vector(stats::addmargins(table(data$z, data$g), 2L)[c(2, 1, 3), c(3, 1, 2)])
  )
  expect_equal(table$subgroup, rep(c("All", "g: f", "g: m"), each = 3L))
})

test_that("strategies, instruments and the further questions have their parts", {
  rows <- on_and_off()
  kept <- quietly(strata_sustained(by_period, rows, id, adjust = ~marker, at = 4))
  data <- offered()
  fit <- quietly(strata_ate(v ~ a | site, data, adjust = markers))
  moved <- strata_instrument(v ~ a | site, data, z, adjust = markers)
  fits <- list(
    Kept = kept,
    Moved = moved,
    Hidden = strata_hidden(fit, ~age),
    Who = strata_benefit(fit, ~age, "higher")
  )
  report <- strata_report(fits)
  never <- rows[stats::ave(rows$a, rows$id, FUN = cumsum) == 0 & rows$period <= 4, ]
  expect_equal(
    unlist(report$table2[1L, c("nobs", "events", "time")], use.names = FALSE),
    c(sum(never$period == 1), sum(never$status), nrow(never))
  )
  expect_equal(ends(report$table2, "difference", 4L), ends_of(moved))
  expect_equal(report$table2$arm[3:4], c("z = 0", "z = 1"))
  expect_equal(numbers_in(report$table1[1L, "a = 1"]), sum(rows$a[rows$period == 1]))
  expect_equal(report$hidden$bound, c(abs(coef(fit)[[1L]]), tidy(fits$Hidden)$bound))
  expect_equal(report$benefit$estimate[[1L]], tidy(fits$Who)$estimate)
  expect_match(
    report$methods,
    "had everyone kept.*instrument z changes.*yardstick.*Anderson and Rubin \\(1949\\)"
  )
  for (plot in report$plots) {
    expect_draws(plot)
  }
})

test_that("the methods say what was done, and each warning", {
  data <- people()
  fits <- quietly(list(
    Common = strata_ate(y ~ a | z, data, cluster = id, estimand = "ATT"),
    Rare = strata_ate(I(y & w > 2.9) ~ a | z, data, cluster = id, estimand = "ATT")
  ))
  report <- strata_report(fits, labels = c(a = "the drug"))
  expect_snapshot(cat(
    strwrap(sub("version [0-9.]+[.]", "version X.", report$methods), 80L),
    sep = "\n"
  ))
  expect_equal(report$plots$forest$data$estimate, unname(vapply(fits, coef, 0)))
  expect_caution(strata_report(fits, labels = c(agee = "Age")), "`agee`")
  expect_null(strata_report(strata_ate(strata_table(y ~ a | z, data)))$table1)
})

test_that("imputed values count as missing, and the crude effect is pooled too", {
  skip_if_not_installed("mice")
  data <- transform(measured(), age = replace(age, 1:50, NA))[c("y", "a", "age", "crp")]
  imputed <- mice::mice(data, 2L, maxit = 1L, printFlag = FALSE, seed = 1)
  report <- strata_report(quietly(strata_ate(y ~ a | 1, imputed, adjust = ~age)))
  expect_equal(report$table1$missing[[2L]], 50)
  expect_equal(
    numbers_in(report$table1[2L, "a = 0"])[[1L]],
    mean(data$age[data$a == 0], na.rm = TRUE),
    tolerance = 0.002
  )
  expect_equal(report$table2$crude, as.vector(tapply(data$y, data$a, mean)))
  expect_match(report$methods, "2 imputations were pooled")
})

test_that("users' text stays text in both formats", {
  skip_if_not_installed("htmltools")
  hostile <- "<script>x</script> **b** `r 1+1` $\\alpha$ {a} & é"
  data <- people()
  fits <- stats::setNames(
    list(strata_ate(y ~ a | z, data), strata_ate(v ~ a | z, data)),
    c("<i>One</i>", "Two")
  )
  page <- withr::local_tempfile(fileext = ".html")
  expect_invisible(strata_report(fits, page, c(z = hostile)))
  html <- paste(readLines(page, encoding = "UTF-8"), collapse = "\n")
  expect_match(html, htmltools::htmlEscape(hostile), fixed = TRUE)
  expect_no_match(html, "<script|<i>|src=\"(?!data:)", perl = TRUE)
  skip_if_not(rlang::is_installed("rmarkdown") && rmarkdown::pandoc_available())
  document <- withr::local_tempfile(fileext = ".docx")
  strata_report(fits, document, c(z = hostile))
  folder <- withr::local_tempdir()
  files <- utils::unzip(document, exdir = folder)
  xml <- paste(
    readLines(file.path(folder, "word/document.xml"), warn = FALSE, encoding = "UTF-8"),
    collapse = ""
  )
  expect_match(gsub("<[^>]*>", "", xml), htmltools::htmlEscape(hostile), fixed = TRUE)
  expect_gt(length(grep("[.]png$", files)), 1L)
})

test_that("what cannot be reported is refused, and an existing file stays whole", {
  data <- people()
  fit <- strata_ate(y ~ a | z, data)
  folder <- withr::local_tempdir()
  expect_refusal(strata_report(list(fit, fit)), "needs a name")
  expect_refusal(strata_report(data), "must be a fit")
  expect_refusal(strata_report(fit, "report.pdf"), ".html or .docx")
  expect_refusal(strata_report(fit, file.path(folder, "none", "a.html")), "folder does not exist")
  expect_refusal(strata_report(fit, labels = "Age"), "with the columns' names")
  expect_refusal(strata_report(fit, data = data[-1L, ]), "not the fit's data")
  expect_refusal(strata_report(list(A = fit, B = update(fit, level = 0.9))), "different levels")
  bare <- rlang::env(asNamespace("manystrata"), requireNamespace = function(...) FALSE)
  bare$check_installed <- rlang::set_env(check_installed, bare)
  expect_refusal(rlang::set_env(check_report_file, bare)("a.html"), "htmltools is needed")
  skip_if_not_installed("htmltools")
  file <- file.path(folder, "a.html")
  writeLines("old", file)
  report <- strata_report(fit)
  report$plots$effect <- report$plots$effect + ggplot2::aes(x = stop("broken"))
  report$plots$effect$layers[[4L]]$mapping$x <- rlang::quo(stop("broken"))
  expect_error(write_report(report, file, "html"))
  expect_equal(readLines(file), "old")
  expect_equal(list.files(folder, all.files = TRUE, no.. = TRUE), "a.html")
})

test_that("a report names its subset, counts cells by their time, and counts the people dropped", {
  data <- people()
  methods <- function(fit) quietly(strata_report(fit, data = data))$methods
  expect_match(methods(strata_ate(y ~ a | z, data, subset = w > 1)), "the subset w > 1")
  data$z[1:2] <- NA
  dropped <- paste("2 rows with a missing value, which stood for", sum(data$k[1:2]), "people")
  expect_match(methods(quietly(strata_ate(y ~ a | z, data, counts = k))), dropped)
  skip_if_not_installed("boot")
  cells <- boot::breslow
  table <- strata_report(strata_rate(y ~ smoke | age, cells, n, "cells"))$table1
  expect_equal(table[2L, "smoke = 0"], "18,790 (47.9%)")
  expect_refusal(strata_report(list(A = strata_bounds(y ~ a | g, data))), "Bounds have no")
})

test_that("the scale that an adjusted fit did not ask for is near that of a new fit", {
  fit <- quietly(strata_ate(y ~ a | site, measured(), adjust = markers))
  table <- quietly(strata_report(fit))$table2
  expect_equal(
    ends(table, "ratio", 2L),
    ends_of(quietly(update(fit, scale = "ratio"))),
    tolerance = 0.02
  )
})
