# Studies of a treatment that changes over time, with a row for each person and period.

source("bench/cohort-designs.R")

# A `world` has `enter(n)` and `move(state)`, and the chances `treat`, `event`, `death` and `lose`
# of a state. It may have a `final` mean. Under a `rule` nobody is lost, and the result is the true
# risk, or mean, at the end.
run_world <- function(world, n, periods, rule = NULL) {
  state <- c(world$enter(n), list(id = seq_len(n), .last = numeric(n)))
  free <- 1
  risk <- 0
  rows <- list()
  for (period in seq_len(periods)) {
    state$period <- state$.period <- rep(period, length(state$id))
    state <- world$move(state)
    state$a <- flip(world$treat(state) + 0 * state$id)
    if (!is.null(rule)) {
      told <- rep_len(eval(rule[[2L]], state), n)
      state$a[!is.na(told)] <- told[!is.na(told)]
    }
    event <- world$event(state)
    death <- (1 - event) * world$death(state)
    state$.last <- state$a
    if (is.null(rule)) {
      draw <- stats::runif(length(state$id))
      state$status <- ifelse(draw < event, 1L, 2L * (draw < event + death))
      stays <- state$status == 0L & stats::runif(length(draw)) >= world$lose(state)
      state$y <- if (!is.null(world$final)) {
        ifelse(period == periods & stays, world$final(state) + stats::rnorm(length(draw)), NA)
      }
      rows[[period]] <- state[intersect(
        c("id", "period", world$seen, "a", "status", "y"),
        names(state)
      )]
      state <- lapply(state, `[`, stays)
    } else {
      risk <- risk + mean(free * event)
      free <- free * (1 - event - death)
    }
  }
  if (!is.null(rule)) {
    return(if (is.null(world$final)) risk else mean(world$final(state)))
  }
  data <- list2DF(do.call(Map, c(list(c), rows)))
  data$status <- factor(data$status, 0:2, c("censored", "event", "death"))
  data
}

# From the same 200,000 people under each strategy.
true_difference <- function(world, periods, strategies) {
  diff(vapply(
    strategies,
    function(rule) withr::with_seed(1, run_world(world, 2e5L, periods, rule)),
    0
  ))
}

# The drug lowers a marker, which guides who starts and stops. An unmeasured frailty raises both the
# marker and the risk. `site` is the size of a hospital, which has its own risk and habits, and
# `sharing` its own size of effect.
feedback <- function(
  periods = 12L,
  effect = -0.5,
  stop = 0.05,
  start = 0.03,
  lose = 0,
  risk = 0.2,
  death = 0,
  guide = 0.5,
  memory = FALSE,
  bend = 0,
  ban = Inf,
  site = 0L,
  sharing = 0,
  final = FALSE
) {
  kept <- 0.2^(1 / periods)
  illness <- function(s) {
    0.4 *
      s$age +
      0.2 * s$sex +
      0.6 * (s$frailty + s$state) +
      0.7 * s$place +
      0.3 * bend * (s$state^2 - 1)
  }
  list(
    seen = c("age", "sex", "marker", "hospital"),
    enter = function(n) {
      hospital <- (seq_len(n) - 1L) %/% max(site, 1L) + 1L
      of_site <- function() (site > 0L) * stats::rnorm(max(hospital))[hospital]
      normals <- stats::setNames(
        replicate(3L, stats::rnorm(n), FALSE),
        c("age", "frailty", "state")
      )
      c(
        normals,
        list(
          sex = flip(rep(0.5, n)),
          hospital = hospital,
          place = (sharing == 0) * of_site(),
          own = sharing * of_site(),
          used = numeric(n),
          total = numeric(n),
          marker = numeric(n)
        )
      )
    },
    move = function(s) {
      s$state <- kept * s$state + sqrt(1 - kept^2) * stats::rnorm(length(s$id))
      s$used <- (s$used + s$.last) / 2
      now <- 0.3 *
        s$age +
        0.6 * s$frailty +
        0.7 * s$state -
        s$used +
        0.3 * stats::rnorm(length(s$id))
      s$total <- s$total + now
      s$cue <- if (memory) 1.5 * (now - s$marker) + s$total / s$period else now
      replace(s, "marker", list(now))
    },
    treat = function(s) {
      stops <- expit(
        stats::qlogis(stop) - guide * (s$cue + 1) - 0.3 * s$place + 1.5 * bend * pmax(s$marker, 0)
      )
      later <- ifelse(
        s$.last == 1,
        1 - stops,
        expit(stats::qlogis(start) + guide * s$cue + 0.3 * s$place)
      )
      (s$marker < ban) *
        ifelse(s$period == 1L, expit(0.7 * s$marker + 0.3 * s$age + 0.5 * s$place - 0.2), later)
    },
    event = function(s) {
      (!final) *
        expit(
          stats::qlogis(risk / periods) -
            0.3 +
            illness(s) +
            (effect * (1 + 0.3 * s$age) + s$own) * (s$a + s$used) / 2
        )
    },
    death = function(s) {
      expit(
        stats::qlogis(death / periods) -
          0.3 +
          0.7 * s$age +
          0.4 * s$state +
          0.3 * s$frailty +
          effect * s$a / 2
      )
    },
    lose = function(s) expit(stats::qlogis(lose) + 0.6 * s$marker + 0.3 * s$age + 0.4 * s$a),
    final = if (final) function(s) illness(s) + 0.2 * s$state^2 + effect * s$used
  )
}

# CD4 falls until therapy starts, and nobody stops.
falling_cd4 <- list(
  seen = c("age", "cd4"),
  enter = function(n) {
    frailty <- stats::rnorm(n)
    list(age = stats::rnorm(n), frailty = frailty, level = stats::rnorm(n, 520 - 40 * frailty, 80))
  },
  move = function(s) {
    s$level <- stats::rnorm(
      length(s$id),
      s$level + ifelse(s$.last == 1, (600 - s$level) / 10, -25 - 8 * s$frailty),
      25
    )
    replace(s, "cd4", list(pmax(stats::rnorm(length(s$id), s$level, 30), 10)))
  },
  treat = function(s) pmax(s$.last, expit(0.3 * s$age - 1.2 - (s$cd4 - 350) / 150)),
  event = function(s) expit(0.4 * s$frailty + 0.3 * s$age - 4 - (s$level - 400) / 200 - s$a / 2),
  death = function(s) 0,
  lose = function(s) expit(-4.2 - (s$cd4 - 400) / 250)
)

# The fit have a useless operation sooner, and many die early.
awaiting_surgery <- list(
  seen = c("age", "frail"),
  enter = function(n) list(age = stats::rnorm(n), frail = stats::rnorm(n)),
  move = function(s) {
    replace(s, "frail", list(stats::rnorm(length(s$id), 0.85 * s$frail + s$age / 10, 0.5)))
  },
  treat = function(s) pmax(s$.last, expit(-1.73 - s$frail / 2 - s$age / 5 - 1.5 * (s$period > 4L))),
  event = function(s) expit(0.7 * s$frail + 0.3 * s$age - 2.9 - 0.6 * log(s$period)),
  death = function(s) 0,
  lose = function(s) 0.01
)

# The real covariates of the Rotterdam cohort. A useless drug causes a symptom, which makes people
# stop it, drop out, and which also marks the frail. Late entrants are followed for less long.
side_effects <- list(
  seen = c("age", "nodes", "pgr", "year", "symptom"),
  enter = function(n) {
    rows <- survival::rotterdam[sample.int(2982L, n, TRUE), c("age", "nodes", "pgr", "year")]
    c(as.list(rows), list(frailty = stats::rnorm(n)))
  },
  move = function(s) replace(s, "symptom", list(flip(expit(s$frailty + 1.2 * s$.last - 2)))),
  treat = function(s) {
    ifelse(
      s$period == 1L,
      expit(log1p(s$nodes) / 2 + (s$age - 60) / 20 - 0.4),
      ifelse(s$.last == 1, 0.98 - 0.25 * s$symptom, 0.02 + 0.002 * s$nodes)
    )
  },
  event = function(s) {
    expit(0.6 * log1p(s$nodes) - 0.1 * log1p(s$pgr) + 0.8 * s$frailty + (s$age > 70) / 2 - 4.4)
  },
  death = function(s) 0,
  lose = function(s) pmin(0.01 + 0.1 * s$symptom * s$a + 0.25 * (s$year + s$period > 1998), 1)
)

# Start-stop rows in days. A useless treatment is random and never changes, and the treated are lost
# sooner.
lost_early <- function(n) {
  a <- flip(rep(0.5, n))
  event <- 365 * stats::rexp(n, 0.15)^(1 / 0.6)
  end <- 365 * pmin(stats::rexp(n, 0.05 + 0.6 * a), 3)
  data.frame(id = seq_len(n), a = a, from = 0, to = pmin(event, end), status = event <= end)
}

# A cohort with no effect that opens in its seventh period, when many are users already.
already_using <- function(n) {
  data <- run_world(feedback(18L, 0, risk = 0.3), n, 18L)
  before <- data[data$period == 6L, ]
  data$prior <- before$a[match(data$id, before$id)]
  data$period <- data$period - 6L
  data[data$period > 0L, ]
}
