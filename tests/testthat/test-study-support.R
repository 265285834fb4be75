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
      # A common ratio has no estimand to choose.
      if (identical(allowed, "common")) {
        expect_refusal(run("ATT"), "estimand")
        next
      }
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
