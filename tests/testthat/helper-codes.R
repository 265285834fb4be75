# Each set as one text, such as "A B B", or NA.
set_text <- function(sets) {
  replace(vapply(as.list(sets), paste, "", collapse = " ", USE.NAMES = FALSE), is.na(sets), NA)
}

# The `sets` that `code` gives, and all that it `said` on the way.
heard <- function(code) {
  said <- character()
  hear <- function(condition) {
    said <<- c(said, gsub("\\s+", " ", conditionMessage(condition)))
    rlang::cnd_muffle(condition)
  }
  sets <- withCallingHandlers(code, manystrata_warning = hear, manystrata_message = hear)
  list(sets = set_text(sets), said = said)
}

# A cohort with several index days for some people, and claims on all sides of them.
dated_study <- function(seed = 1) {
  withr::local_seed(seed)
  day <- function(n) as.Date("2020-02-10") + sample(0:60, n, TRUE)
  list(
    cohort = data.frame(
      id = c(sample(15L, 30L, TRUE), 99L, NA, 20L),
      start = c(day(31), day(2)[c(1, NA)])
    ),
    claims = data.frame(
      id = c(sample(20L, 200L, TRUE), NA),
      icd = sample(c("E11", "I10", "I50", "J45", NA), 201L, TRUE),
      day = replace(day(201), 1:5, NA)
    )
  )
}

# Each row's set, from the definition of its window.
sets_by_hand <- function(study, far, near) {
  claims <- study$claims
  of_row <- function(id, start) {
    own <- claims$icd[which(
      claims$id == id & claims$day >= start - far & claims$day <= start - near
    )]
    counts <- table(own)
    if (is.na(id) || is.na(start)) {
      NA
    } else {
      paste(rep(names(counts), pmin(counts, 2)), collapse = " ")
    }
  }
  as.character(unlist(Map(of_row, study$cohort$id, study$cohort$start)))
}

read_dated <- function(claims, id, start, ...) {
  strata_codes("icd", from = claims, by = id, date = "day", index = start, ...)
}

# One person's claims, with a code A, B, C and so on for each `day`.
lettered <- function(day) data.frame(id = 1L, icd = LETTERS[seq_along(day)], day = day)
