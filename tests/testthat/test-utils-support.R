# Each method with the arguments that select it and make it quick.
run_method <- function(method, ..., data = people()) {
  withr::local_seed(1)
  fun <- support[[method]]$fun
  base <- c(
    list(y ~ a | x + z, data),
    if (length(methods_of(fun)) > 1) list(method = method),
    if (method == "second_order") list(population = 200)
  )
  result <- quietly(do.call(fun, c(base, list(...))))
  if (method == "table") as.data.frame(result) else tidy(result)
}

test_that("every option either changes the result or is refused", {
  options <- list(
    estimand = list("ATE", "ATT", "ATC", "ATO", "WATE", "covariance", "variance"),
    scale = list("difference", "ratio", "odds"),
    interval = as.list(all_intervals)
  )
  for (method in names(support)) {
    accepted <- names(formals(support[[method]]$fun))
    for (option in intersect(names(options), accepted)) {
      run <- function(value) do.call(run_method, c(method, setNames(list(value), option)))
      allowed <- support[[method]][[option]]
      distinct <- length(allowed) - (method == "dr" && option == "interval")
      expect_length(unique(lapply(allowed, run)), distinct)
      for (value in setdiff(options[[option]], allowed)) {
        expect_refusal(run(value), value)
      }
    }
    plain <- run_method(method)
    data_options <- list(
      weights = quote(w),
      cluster = quote(id),
      by = quote(g),
      counts = quote(k),
      reference = 1
    )
    for (option in intersect(names(data_options), accepted)) {
      run <- function() do.call(run_method, c(method, data_options[option]), quote = TRUE)
      if (option %in% c(support[[method]]$data, "counts", "reference")) {
        expect_false(isTRUE(all.equal(run(), plain)), label = paste(method, option))
      } else {
        expect_refusal(run(), option)
      }
    }
    expect_true(all(intersect(support[[method]]$data, names(data_options)) %in% accepted))
    expect_false("..." %in% accepted)
  }
})

test_that("options that would have no effect are refused", {
  expect_refusal(run_method("homogeneous", replicates = 10), "replicates")
  expect_refusal(run_method("homogeneous", interval = "none", level = 0.9), "level")
  expect_refusal(run_method("plugin", interval = "influence", estimand = "ATT"), "influence")
  expect_refusal(run_method("plugin", interval = "influence", weights = "w"), "influence")
  expect_refusal(run_method("dr", folds = 1, trim = 0.1), "trim")
  expect_refusal(run_method("regression", trim = 0.1), "trim")
  expect_refusal(run_method("second_order", training = people()), "training")
  expect_refusal(run_method("polynomial", weights = "w"), "\"polynomial\" cannot use `weights`")
  expect_message(strata_ate(y ~ a | x, people(), "plugin", "ATO"), class = "manystrata_message")
})

test_that("the exports are those of the design", {
  jobs <- c(
    "ate",
    "bounds",
    "diagnose",
    "table",
    "crossfit",
    "fused",
    "second_order",
    "evalue",
    "design",
    "simulate",
    "study",
    "bias",
    "worst_case"
  )
  expect_setequal(getNamespaceExports("manystrata"), c(paste0("strata_", jobs), "tidy", "glance"))
})
