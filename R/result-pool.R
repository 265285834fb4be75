# One fit from those to several imputations.

# `fit` is given each completed data frame.
pool_imputations <- function(data, fit, call) {
  if (data$m < 2L) {
    refuse("{.arg data} holds one imputation, and Rubin's rules need several.", "data")
  }
  # A fit's own cautions are raised once they are pooled. Any other warning is of the input.
  raised <- list()
  hold <- function(warning) {
    raised[[length(raised) + 1L]] <<- warning # nolint: assignment_linter.
    rlang::cnd_muffle(warning)
  }
  each <- function(number) check_poolable(fit(completed(data, number)))
  fits <- withCallingHandlers(once_each(lapply(seq_len(data$m), each)), manystrata_warning = hold)
  pooled <- pool_fits(fits)
  pooled[c("call", "first")] <- list(call, fits[[1L]])
  pooled$first$call <- call
  kinds <- vapply(
    raised,
    function(warning) sub("manystrata_warning_", "", class(warning)[[1L]]),
    ""
  )
  lapply(raised[!kinds %in% pooled$cautions$kind], warning)
  raise_cautions(pooled)
}

check_poolable <- function(fit) {
  if (identical(fit$interval, "bootstrap")) {
    refuse(
      "Imputations cannot be pooled with the bootstrap.",
      i = "Use {.code interval = \"analytic\"}.",
      kind = "unsupported"
    )
  }
  fit
}

pool_fits <- function(fits) {
  pooled <- fits[[1L]]
  of <- function(field) lapply(fits, `[[`, field)
  shapes <- lapply(fits, function(fit) {
    list(fit$about[c("arms", "subgroups")], fit$estimates$at, fit$about$survival$at)
  })
  if (length(unique(shapes)) > 1L) {
    refuse(
      "The imputations differ in their arms, their subgroups or their end of follow-up, so they
       cannot be pooled.",
      i = "Merge rare levels, give {.fn cut} fixed breaks, and give {.arg at}.",
      kind = "data"
    )
  }
  counted <- c(
    "left_out",
    "events_compared",
    "person_time",
    "sets",
    "follow_up",
    "periods",
    "balance",
    "overlap",
    "adjustment"
  )
  for (field in intersect(counted, names(pooled))) {
    pooled[field] <- list(average(of(field)))
  }
  for (field in intersect(c("estimates", "arms", "curves"), names(Filter(length, pooled)))) {
    pooled[[field]] <- pool_table(of(field), pooled$level)
  }
  pooled$about <- revise_about(
    pooled$about,
    imputations = as.double(length(fits)),
    dropped = mean(vapply(of("about"), `[[`, 0, "dropped"))
  )
  pooled$cautions <- pool_cautions(of("cautions"))
  pooled[c("panel", "correlations", "arm_correlations", "time_correlations")] <- list(NULL)
  pooled <- with_pooled_tests(pooled, fits)
  if (!is.null(pooled$stages)) {
    pooled <- with_pooled_stages(pooled, of("stages"))
  }
  with_pooled_arms(pooled)
}

# The numbers that place a row of a table, beside its text.
key_columns <- c("at", "group", "up_to", "low", "high", "period")

# The mean of some numbers, or of tables by their rows' keys, or of each part of lists of those.
average <- function(each) {
  first <- each[[1L]]
  if (!is.data.frame(first)) {
    if (is.list(first)) {
      return(sapply(
        names(first),
        function(name) average(lapply(each, `[[`, name)),
        simplify = FALSE
      ))
    }
    return(if (is.double(first)) rowMeans(do.call(cbind, each)) else first)
  }
  all <- stack_frames(each)
  keyed <- !vapply(all, is.double, NA) | names(all) %in% key_columns
  key <- if (any(keyed)) do.call(paste, c(unname(all[keyed]), sep = "\r")) else character(nrow(all))
  # Rows that share a key, as the contrasts of a subgroup do, keep their order.
  turn <- stats::ave(
    seq_along(key),
    rep(seq_along(each), vapply(each, nrow, 0L)),
    key,
    FUN = seq_along
  )
  key <- paste(key, turn)
  rows <- all[!duplicated(key), , drop = FALSE]
  rows[!keyed] <- lapply(all[!keyed], function(values) {
    as.double(tapply(values, factor(key, unique(key)), mean))
  })
  new_frame(rows)
}

pool_table <- function(tables, level) {
  rows <- average(tables)
  pooled <- rs_pool(tables, level)
  own <- intersect(names(pooled), names(rows))
  rows[own] <- pooled[own]
  rows
}

# A caution of any imputation is one of the whole, with its mean value in those that have it.
pool_cautions <- function(each) {
  all <- stack_frames(each)
  key <- paste(all$group, all$kind, all$at)
  # Some values name an arm, a subgroup or a period.
  exact <- function(values) {
    if (all(values == round(values), na.rm = TRUE)) values[[1L]] else mean(values)
  }
  all$value <- stats::ave(as.double(all$value), key, FUN = exact)
  new_frame(all[!duplicated(key), , drop = FALSE])
}

with_pooled_tests <- function(pooled, fits) {
  about <- pooled$about
  each <- lapply(fits, function(fit) {
    c(fit$estimates[c("estimate", "df")], list(covariance = c(vcov(fit))))
  })
  pooled$covariance <- matrix(rs_pool_covariance(each), nrow(pooled$estimates))
  # The rows, by contrast, subgroup and time.
  shape <- c(length(about$arms) - 1L, max(length(about$subgroups), 1L))
  rows <- array(seq_len(nrow(pooled$estimates)), c(shape, nrow(pooled$estimates) / prod(shape)))
  tests <- function(margins, set) {
    rs_pool_tests(each, c(apply(rows, margins, set, simplify = FALSE)))
  }
  if (has_subgroups(about)) {
    known <- !is.na(pooled$estimates$std.error)
    found <- tests(c(1L, 3L), function(own) {
      own <- own[known[own]]
      list(first = own[-1L], second = rep(own[1L], length(own[-1L])))
    })
    pooled["heterogeneity"] <- list(
      if (!is.null(found)) replace(found, "used", list(found$used + 1))
    )
  }
  if (has_many_arms(about)) {
    pooled["joint"] <- list(tests(2:3, function(own) list(first = own, second = 0L * own)))
  }
  if (!is.null(pooled$proportional)) {
    values <- matrix(
      vapply(
        fits,
        function(fit) fit$proportional$p %||% rep(NA_real_, shape[[2L]]),
        numeric(shape[[2L]])
      ),
      shape[[2L]]
    )
    pooled$proportional <- list(p = apply(values, 1L, rs_pool_p, shape[[1L]]))
    pooled <- with_pooled_proportion(pooled)
  }
  pooled
}

# That warning follows the pooled test, and not the worst imputation's.
with_pooled_proportion <- function(pooled) {
  p <- pooled$proportional$p
  rejected <- which(p < 0.05)
  others <- pooled$cautions[pooled$cautions$kind != "not_proportional", ]
  own <- list(
    group = rejected,
    kind = rep("not_proportional", length(rejected)),
    value = p[rejected]
  )
  replace(pooled, "cautions", list(stack_frames(list(others, own))))
}

# An instrument's two effects are pooled, and its interval made from those.
with_pooled_stages <- function(pooled, stages) {
  each <- lapply(stages, function(own) {
    both <- Map(c, own$outcome, own$treatment)
    list(
      estimate = both$estimate,
      df = both$df,
      covariance = c(both$std.error[[1L]]^2, own$covariance, own$covariance, both$std.error[[2L]]^2)
    )
  })
  parts <- sapply(
    c("outcome", "treatment"),
    function(name) rs_pool(lapply(stages, `[[`, name), pooled$level),
    simplify = FALSE
  )
  pooled$stages <- c(parts, covariance = rs_pool_covariance(each)[[2L]])
  row <- instrument_row(pooled$stages, pooled$level)
  pooled$estimates[names(row)] <- row
  replace(pooled, "covariance", list(NULL))
}

instrument_row <- function(stages, level) {
  set <- rs_fieller(stages, level, numeric())
  utils::modifyList(set$ratio, set$test[c("statistic", "p.value")])
}

# The arms' intervals keep the scale and the ends that their kind gives them.
with_pooled_arms <- function(pooled) {
  ends <- c("conf.low", "conf.high")
  if (pooled$interval != "none") {
    pooled$arms[ends] <- arm_intervals(pooled, pooled$arms, pooled$level)
  }
  if (!is.null(pooled[["curves"]])) {
    pooled$curves[ends] <- arm_intervals(pooled, pooled$curves, pooled$level, df.residual(pooled))
  }
  pooled
}
