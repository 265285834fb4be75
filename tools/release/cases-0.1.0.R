# A program written against version 0.1.0. Use nothing here that it lacks.

# The interface ------------------------------------------------------------------------------------

signature <- function(fun) {
  arguments <- formals(fun)
  named <- setdiff(names(arguments), "...")
  describe <- function(name) {
    default <- if (!identical(arguments[[name]], rlang::missing_arg())) deparse(arguments[[name]])
    choices <- if (rlang::is_call(arguments[[name]], "c")) eval(arguments[[name]])
    list(position = match(name, named), default = choices[1L] %||% default, of = members(choices))
  }
  c(sapply(named, describe, simplify = FALSE), members(intersect(names(arguments), "...")))
}
`%||%` <- rlang::`%||%`

for (name in getNamespaceExports("manystrata")) {
  case(c("formals", name), signature(getExportedValue("manystrata", name)))
}
s3 <- getNamespaceInfo("manystrata", "S3methods")
for (row in seq_len(nrow(s3))) {
  generic <- s3[[row, 1L]]
  # The generic may be in a package that is only suggested.
  home <- if (ncol(s3) > 3L && !is.na(s3[[row, 4L]])) s3[[row, 4L]] else "manystrata"
  if (requireNamespace(home, quietly = TRUE)) {
    case(c("formals", generic, s3[[row, 2L]]), {
      signature(utils::getS3method(generic, s3[[row, 2L]], envir = asNamespace(home)))
    })
  }
}

# Effects ------------------------------------------------------------------------------------------

each(
  function(method, estimand, scale, interval, outcome, layout) {
    refused <- (scale == "odds" && outcome == "numeric") ||
      (method == "polynomial" && !layout %in% unweighted)
    # Every estimand and scale on plain rows, and a pair of each on the other layouts.
    pairs <- c("ATE difference", "ATT ratio", "ATC odds", "ATO difference")
    if (!refused && (layout == "plain" || paste(estimand, scale) %in% pairs)) {
      option_case(
        "ate",
        outcome,
        layout,
        method = method,
        estimand = estimand,
        scale = scale,
        interval = interval
      )
    }
  },
  method = c("homogeneous", "plugin", "polynomial"),
  estimand = c("ATE", "ATT", "ATC", "ATO"),
  scale = c("difference", "ratio", "odds"),
  interval = c("analytic", "bootstrap"),
  outcome = names(outcomes),
  layout = names(layouts)
)
each(
  option_case,
  fun = "ate",
  method = c("homogeneous", "plugin"),
  interval = c("influence", "none"),
  outcome = names(outcomes),
  layout = unweighted
)
case("ate default", strata_ate(binary, people))
case("ate default bootstrap", strata_ate(binary, people, interval = "bootstrap"))
case("ate by position", strata_ate(binary, people, "plugin", "ATT", "ratio", "analytic", 0.9))
case("ate one stratum", strata_ate(v ~ a | 1, people))
case("ate large", strata_ate(binary, draw(200000L, 13), interval = "bootstrap", replicates = 10))
case("ate far from zero", strata_ate(v + 1e6 ~ a | x + z, people))
case("ate birthwt", strata_ate(low ~ smoke | race + ht + ui + ptl + ftv, MASS::birthwt))
case("ate Titanic", {
  strata_ate(
    Survived ~ Sex | Class + Age,
    as.data.frame(Titanic),
    reference = "Male",
    counts = Freq
  )
})
case("evalue", strata_evalue(strata_ate(binary, people, scale = "ratio", by = g)))
case("update", update(strata_ate(y ~ a | x, people), . ~ . | . + z, estimand = "ATT"))
case("update bounds", update(strata_bounds(y ~ a | x + z, people), level = 0.9))

# Input --------------------------------------------------------------------------------------------

gaps <- transform(people, z = replace(z, 1:40, NA), y = replace(y, 31:60, NA))
labelled <- transform(
  people,
  state = ifelse(y == 1L, "dead", "alive"),
  arm = factor(a, labels = c("placebo", "drug")),
  day = as.Date("2020-01-01") + x
)
for (missing in c("drop", "level")) {
  case(c("input missing", missing), strata_ate(binary, gaps, missing = missing))
}
case("input labels", strata_ate(state == "dead" ~ arm | day + factor(z), labelled))
case("input reference", strata_ate(y ~ arm | x, labelled, reference = "drug"))
case("input terms", strata_ate(log(v) ~ a == 1 | cut(w, 4) + I(x %/% 5), people))
case("input dot", strata_ate(y ~ a | ., people[c("y", "a", "x", "z")]))
case("input database", {
  connection <- DBI::dbConnect(RSQLite::SQLite())
  remote <- dplyr::copy_to(connection, people)
  seen <- list(
    ate = observe(strata_ate(v ~ a | x + z, remote, counts = k, by = g)),
    bounds = observe(strata_bounds(binary, remote)),
    diagnosis = observe(strata_diagnose(binary, remote))
  )
  DBI::dbDisconnect(connection)
  seen
})

refusal <- function(code) members(class(tryCatch(code, manystrata_error = identity)))
case("refusal missing", refusal(strata_ate(binary, gaps, missing = "error")))
case("refusal overlap", refusal(strata_ate(y ~ a | row, cbind(people, row = 1:900))))
case("refusal range", refusal(strata_bounds(v ~ a | x, people)))
case("refusal level", refusal(strata_ate(binary, people, level = 95)))

# Bounds, diagnoses and tables ---------------------------------------------------------------------

for (outcome in names(outcomes)) {
  range <- ranges[[outcome]]
  for (layout in names(layouts)) {
    for (method in c("manski", if (layout %in% unweighted) "moment")) {
      case(
        c("bounds", method, outcome, layout),
        run("strata_bounds", outcome, layout, method = method, range = range)
      )
    }
  }
  for (layout in c(unweighted, "weights")) {
    option_case("diagnose", outcome, layout)
  }
  for (layout in unweighted) {
    option_case("table", outcome, layout)
  }
  table <- function() {
    c(strata_table(outcomes[[outcome]], people), strata_table(outcomes[[outcome]], others))
  }
  case(c("merged table", outcome), table())
  case(c("merged ate", outcome), strata_ate(table()))
  case(c("merged bounds", outcome), strata_bounds(table(), range = range))
  case(c("merged diagnose", outcome), strata_diagnose(table()))
}
case("table bootstrap", {
  strata_ate(strata_table(binary, people, by = g), interval = "bootstrap", replicates = 30)
})
case("diagnose fit", strata_diagnose(strata_ate(binary, people), epsilon = 0.2))

twins <- transform(people, x = rep(1:450, each = 2L), z = "p")
# With few strata the ends are the estimate, whose standard error few events make too small.
rare <- transform(people, y = y * a * (seq_along(y) <= 20L), x = 1L)
for (method in c("moment", "manski")) {
  case(c("twins", method), tidy(strata_bounds(binary, twins, method)))
  case(c("rare", method), tidy(strata_bounds(binary, rare, method)))
}
case("twins ate", tidy(strata_ate(binary, twins)))
case("rare ate", coef(strata_ate(binary, rare)))

# The paper's other estimators ---------------------------------------------------------------------

paper_cases <- function(fun, ...) {
  each(option_case, fun = fun, ..., outcome = names(outcomes), layout = c("plain", "counts"))
}
paper_cases("crossfit", method = "dr", folds = c(1, 2, 5), interval = c("analytic", "influence"))
paper_cases(
  "crossfit",
  method = c("dr", "ipw", "regression"),
  folds = c(1, 3),
  interval = c("bootstrap", "none")
)
case("crossfit default", strata_crossfit(binary, people))
case("crossfit trim", strata_crossfit(binary, people, trim = 0.2))

paper_cases("fused", on = c("effects", "means"), lambda = 0.001, interval = "bootstrap")
paper_cases("fused", on = c("effects", "means"), interval = "none")
case("fused default", strata_fused(binary, people, replicates = 10))

population <- transform(expand.grid(x = 1:150, z = c("p", "q", "r")), .weight = 1 / x)
second_order_cases <- function(...) {
  intervals <- c("analytic", "bootstrap")
  paper_cases("second_order", population = list(population), ..., interval = intervals)
}
second_order_cases(
  estimand = c("WATE", "ATE", "covariance", "variance"),
  nuisance = c("mean", "empirical")
)
second_order_cases(estimand = c("covariance", "variance"), nuisance = "zero")
case("second_order zero", strata_second_order(binary, people, population, nuisance = "zero"))
case("second_order uniform", strata_second_order(y ~ a | id, people, 225))
for (estimand in c("WATE", "ATE", "covariance", "variance")) {
  fit <- function(...) strata_second_order(binary, people, population, estimand, ...)
  case(c("second_order default", estimand), fit())
  case(c("second_order empirical", estimand), fit("empirical"))
  case(c("second_order training", estimand), fit("empirical", others))
}

# Simulations --------------------------------------------------------------------------------------

designs <- sapply(
  c("paper", "confounded", "adverse", "zipf", "rare"),
  strata_design,
  d = 200,
  simplify = FALSE
)
designs$custom <- strata_design(p = 1:40, propensity = 0.4, mu0 = (1:40) / 80, mu1 = 0.6)
entrants <- c(
  c("homogeneous", "plugin", "polynomial", "moment", "manski", "dr", "ipw", "regression", "fused"),
  c("covariance", "variance", "WATE", "covariance_mean", "variance_mean", "WATE_mean"),
  "second_order"
)
for (name in names(designs)) {
  case(c("design", name), designs[[name]])
  case(c("simulate", name), strata_simulate(designs[[name]], 300))
  case(c("bias", name), strata_bias(designs[[name]], c(100, 10000)))
  # Large enough that even the rare design has ten events in each arm.
  case(c("study", name), strata_study(designs[[name]], 4000, entrants, 4))
}
case("study stacked", {
  rbind(strata_study(designs$paper, c(300, 600), "plugin"), strata_study(designs$zipf, 300, "dr"))
})
case("worst case", strata_worst_case(1000, c(10, 1000, 1e6), c(0.05, 0.2, 0.5)))

case("plot fit", draws(plot(strata_ate(binary, people, by = g))))
case("plot diagnosis", draws(plot(strata_diagnose(binary, people))))
case("plot study", draws(plot(strata_study(designs$paper, 300, "plugin", 10), what = "coverage")))
