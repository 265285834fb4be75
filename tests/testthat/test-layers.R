# The structure that CONTRIBUTING.md describes, held against the package's source.

layers <- c(
  "extendr",
  "utils",
  "study",
  "core",
  "input",
  "db",
  "source",
  "result",
  "print",
  "plot",
  "kind",
  "report",
  "strata"
)

# Each top-level assignment of the source, with its file.
definitions <- function() {
  files <- list.files(test_path("../../R"), "[.]R$", full.names = TRUE)
  skip_if(length(files) == 0L, "The package's source is not here")
  of_file <- function(file) {
    code <- Filter(
      function(expr) rlang::is_call(expr, "<-"),
      as.list(parse(file, keep.source = FALSE))
    )
    lapply(code, \(expr) {
      list(file = basename(file), name = as.character(expr[[2L]]), code = expr[[3L]])
    })
  }
  unlist(lapply(files, of_file), recursive = FALSE)
}

test_that("a prefix uses only those before it", {
  all <- definitions()
  names <- vapply(all, `[[`, "", "name")
  layer <- match(sub("-.*", "", vapply(all, `[[`, "", "file")), layers)
  expect_false(anyNA(layer))
  expect_equal(names[duplicated(names)], character())
  upward <- function(one, own) {
    used <- codetools::findGlobals(rlang::new_function(NULL, one$code))
    sprintf("%s uses %s", one$name, intersect(used, names[layer > own]))
  }
  expect_equal(unlist(Map(upward, all, layer)), character())
})

test_that("only a kind's own files use its code, but for the two that others build on", {
  all <- definitions()
  kind <- sub("^kind-([a-z]+).*|.*", "\\1", vapply(all, `[[`, "", "file"))
  names <- vapply(all, `[[`, "", "name")
  borrowed <- function(one, own) {
    used <- codetools::findGlobals(rlang::new_function(NULL, one$code))
    sprintf(
      "%s uses %s",
      one$name,
      intersect(used, names[!kind %in% c("", "mean", "survival", own)])
    )
  }
  expect_equal(unlist(Map(borrowed, all[nzchar(kind)], kind[nzchar(kind)])), character())
})

test_that("nothing writes into a description, a source or a database's handle", {
  written <- function(expr) {
    if (!is.call(expr)) {
      return(NULL)
    }
    target <- if (rlang::is_call(expr, c("<-", "<<-")) && is.call(expr[[2L]])) deparse1(expr[[2L]])
    parts <- Filter(is.call, as.list(expr))
    c(
      grep("^(about|source|db)[$[]|[$]about[$[]", target, value = TRUE),
      unlist(lapply(parts, written))
    )
  }
  expect_equal(written(quote(if (x) fit$about$by <- 1)), "fit$about$by")
  expect_equal(unlist(lapply(definitions(), function(one) written(one$code))), character())
})

test_that("their constructors refuse a field that is unknown, or of another type", {
  expect_error(revise_about(list(), armz = "a"), "`armz`")
  expect_error(new_source(list(), keep = "yes"), "`keep` cannot hold a character")
  expect_error(new_kind("mean", figures = "risk"), "kind_fields")
  expect_error(revise_database(list(), keyed = 1), "`keyed`")
})

test_that("CONTRIBUTING.md shows the example that is built", {
  skip_if_not(file.exists(test_path("../../CONTRIBUTING.md")), "The package's source is not here")
  text <- function(path) paste(readLines(test_path("../..", path)), collapse = "\n")
  for (file in c("per.rs", "kind-per.R")) {
    expect_match(text("CONTRIBUTING.md"), text(file.path("tools/example", file)), fixed = TRUE)
  }
})
