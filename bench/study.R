# What the coverage studies share.

library(manystrata)
options(scipen = 9L, width = 120L, cli.progress_show_after = Inf)
runs <- 1000L

# Wording a warning costs more than most fits, and the scores read each result's own cautions.
utils::assignInNamespace("raise_cautions", identity, "manystrata")
utils::assignInNamespace("notify", function(...) NULL, "manystrata")
utils::assignInNamespace("advise_adjust", function(fit, source) fit, "manystrata")

# The place in [0, 1] of each of `d` strata, as in the package's named designs.
places <- function(d) (0.6180339887498949 * seq_len(d)) %% 1

# The rows that `fun` gives for every combination of `...`, with `more` arguments that stay.
over <- function(fun, ..., more = NULL) {
  grid <- rev(do.call(expand.grid, c(rev(list(...)), stringsAsFactors = FALSE)))
  do.call(rbind, do.call(Map, c(list(fun), grid, list(MoreArgs = more, USE.NAMES = FALSE))))
}

# One run's last estimate, its interval and whether it warned. A refusal gives NA.
attempt <- function(code) {
  quietly <- function() suppressMessages(suppressWarnings(code))
  result <- tryCatch(quietly(), manystrata_error = function(error) NULL)
  if (is.null(result)) {
    return(rep(NA_real_, 4L))
  }
  row <- lapply(result$estimates, utils::tail, 1L)
  c(c(row[["estimate"]], NA)[[1L]], row$conf.low, row$conf.high, NROW(result$cautions) > 0L)
}

# Coverage is of the runs that gave a result. A silent miss neither warns nor covers.
score <- function(draw, fits, truth, runs) {
  once <- function(run) {
    data <- draw()
    vapply(fits, function(fit) attempt(fit(data)), numeric(4L))
  }
  all <- vapply(seq_len(runs), once, matrix(0, 4L, length(fits)))
  of_fit <- function(at) {
    own <- matrix(all[, at, !is.na(all[2L, at, ])], 4L)
    covers <- own[2L, ] <= truth[[at]] & truth[[at]] <= own[3L, ]
    c(
      bias = mean(own[1L, ]) - truth[[at]],
      coverage = mean(covers),
      length = stats::median(own[3L, ] - own[2L, ], na.rm = TRUE),
      warned = mean(own[4L, ]),
      silent_miss = mean(!covers & !own[4L, ]),
      refused = 1 - ncol(own) / runs
    )
  }
  data.frame(method = names(fits), runs = runs, t(vapply(seq_along(fits), of_fit, numeric(6L))))
}

# `holds` names the fits whose assumptions hold. `keys` seed the cell, so it can be run alone.
cell <- function(keys, draw, fits, truth, holds = names(fits), times = runs) {
  label <- utf8ToInt(paste(keys, collapse = " "))
  set.seed(sum(label * seq_along(label)))
  scores <- score(draw, fits, rep_len(truth, length(fits)), times)
  data.frame(keys, holds = names(fits) %in% holds, scores, row.names = NULL)
}

write_results <- function(table, name) {
  fractional <- vapply(table, is.double, NA)
  table[fractional] <- round(table[fractional], 4L)
  utils::write.csv(table, file.path("vignettes/results", name), row.names = FALSE, quote = FALSE)
}

# Runs the `parts` that the command line names, or all. The others keep their rows in the file.
run_study <- function(parts, name) {
  path <- file.path("vignettes/results", name)
  wanted <- commandArgs(trailingOnly = TRUE)
  for (part in if (length(wanted) > 0L) match.arg(wanted, names(parts), TRUE) else names(parts)) {
    rows <- cbind(part, eval(parts[[part]], globalenv()))
    print(rows, digits = 3L, row.names = FALSE, max = 1e6)
    kept <- if (file.exists(path)) utils::read.csv(path)
    rows <- rbind(kept[kept$part != part, ], rows)
    write_results(rows[order(match(rows$part, names(parts))), ], name)
  }
}

# `cell()` for fits that take a second or so. Its runs are fewer, so its figures are noisier.
slow_cell <- function(..., times = 400L) cell(..., times = times)

# A rival's estimate and standard error, in the form that `attempt()` reads.
as_result <- function(estimate, error) {
  margin <- stats::qnorm(0.975) * error
  list(
    estimates = list(
      estimate = estimate,
      conf.low = estimate - margin,
      conf.high = estimate + margin
    )
  )
}

# A cell whose truth differs from draw to draw. Each of `fits` is named for its truth, or else has
# the first.
own_truth_cell <- function(design, draw, fits, holds = names(fits), times = 400L) {
  centred <- function(fit, name) {
    function(data) {
      result <- fit(data)
      truth <- attr(data, "truth")
      truth <- truth[[match(sub(",.*", "", name), names(truth), 1L)]]
      ends <- c("estimate", "conf.low", "conf.high")
      result$estimates[ends] <- lapply(result$estimates[ends], `-`, truth)
      result
    }
  }
  cell(
    list(design = design),
    draw,
    Map(centred, fits, sub("; ", ",", names(fits))),
    0,
    holds,
    times
  )
}
