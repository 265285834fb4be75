# Strategies of treatment over time. The study's arms are the strategies.

sustained_kind <- function(x, final = isTRUE(x$about$sustained$final)) {
  parent <- if (final) mean_kind(x) else survival_kind(x)
  is_share <- parent$figure == "risk"
  new_kind(
    "sustained",
    numbers = c(entry = "start", period = "period", parent$numbers),
    feature = if (!final) "Surv",
    keeps_unseen = TRUE,
    needs_every_row = TRUE,
    qualifier = if (final) paste(", in period", x$about$sustained$at) else parent$qualifier,
    crude = FALSE,
    arm_link = if (is_share) "logit" else "identity",
    totals = list(n.periods = x$about$sustained$rows),
    arm_columns = "following",
    tables = c("curves", "periods", "balance"),
    diagnosable = FALSE,
    matching = NULL,
    parent = parent
  )
}

fit_sustained <- function(source, options, call) {
  about <- source$about
  at <- about$sustained$at
  step <- about$sustained$every %||% 1
  work <- if (is_adjusted(about)) Inf else 20 * about$sustained$rows
  # R cannot tell that the core is about to need what reading the rows has left behind.
  if (about$sustained$rows > 1e6) {
    gc(full = TRUE)
  }
  found <- core(
    rs_sustained,
    source,
    c(options, list(periods = round(at / step))),
    source = source,
    work = work
  )
  count <- length(found$periods$following) / length(about$arms)
  keys <- list(
    strategy = rep(about$arms, each = count),
    period = rep_len(seq_len(count), length(found$periods$following))
  )
  periods <- new_frame(c(keys, found$periods))
  curves <- new_frame(c(
    list(
      strategy = rep_len(about$arms, length(found$curves$period)),
      at = step * found$curves$period
    ),
    found$curves[-1L]
  ))
  result <- list(
    overlap = first_overlap(source),
    cautions = found$cautions,
    estimates = found$estimates
  )
  terms <- effect_labels(about)
  keys <- list(term = rep(terms, length(at)), at = rep(at, each = length(terms)))
  keys$term <- paste0(keys$term, if (length(at) > 1L) paste(" at", show_text(keys$at)))
  arms <- lapply(round(at / step), function(period) {
    strategy_arms(curves[found$curves$period == period, ], periods, period, about)
  })
  fields <- list(
    estimator = "strata_sustained",
    settings = list(),
    estimates = new_frame(c(keys, found$estimates)),
    arms = stack_frames(arms),
    replicates = rep(list(numeric()), length(keys$at)),
    arm_correlations = found$arm_correlations,
    time_correlations = found$correlations,
    joint = found$joint,
    database = FALSE,
    curves = curves,
    periods = periods,
    balance = shift_frame(found, periods, source)
  )
  shared <- shared_fields(result, source, options, call, "strata_sustained")
  raise_cautions(new_object(
    c(shared, options[c("method", "estimand", "scale", "interval", "level")], fields),
    "manystrata_fit"
  ))
}

# The people as they start.
first_overlap <- function(source) {
  first <- source$periods$row[source$periods$period == 1L]
  keep <- replace(logical(source$n), first, TRUE)
  people <- revise_source(source, about = as_taken(source$about), keep = keep, cluster = NULL)
  without_means(core(rs_diagnose, people, FALSE, work = source_work(source))$overlap)
}

strategy_arms <- function(points, periods, period, about) {
  so_far <- periods[periods$period <= period, ]
  following <- so_far$following[so_far$period == period][stored_arm_order(
    about,
    length(about$arms)
  )]
  seen <- list(
    people = so_far$following[so_far$period == 1L],
    events = if (about$sustained$final) {
      NA_real_ * points$at
    } else {
      as.vector(rowsum(so_far$events, so_far$strategy, reorder = FALSE))
    },
    mean = NA_real_ * points$at
  )
  c(
    arms_frame(points[c("estimate", "std.error", "conf.low", "conf.high")], seen, about),
    points["at"],
    list(following = following)
  )
}

# How far the weights have moved each confounder, by the end of each period.
shift_frame <- function(found, periods, source) {
  shown <- which(!is.na(found$terms$column))
  level <- function(column, level) {
    if (is.na(level)) {
      NA_character_
    } else {
      show_text(value_labels(source$adjust[[column]])[level], 1000L)
    }
  }
  columns <- found$terms$column[shown]
  shifts <- matrix(found$shifts, ncol = nrow(periods))[shown, ]
  new_frame(list(
    strategy = rep(periods$strategy, each = length(shown)),
    period = rep(periods$period, each = length(shown)),
    confounder = rep(as.character(names(source$adjust))[columns], nrow(periods)),
    level = rep(as.character(unlist(Map(level, columns, found$terms$level[shown]))), nrow(periods)),
    shift = as.vector(shifts)
  ))
}
