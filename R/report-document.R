# A report as one HTML file, or as a Word document made from that.

# The format of a `file` that can be written.
check_report_file <- function(file) {
  format <- if (rlang::is_string(file)) tolower(sub("^.*[.]", "", file))
  if (!isTRUE(format %in% c("html", "docx")) || !grepl(".", file, fixed = TRUE)) {
    refuse(
      "{.arg file} must be a path that ends in .html or .docx, not {show_argument(file)}.",
      "argument"
    )
  }
  problem <- why_unwritable(file)
  if (!is.null(problem)) {
    refuse("The report cannot be written to {show_values(file)}: {problem}.", "file")
  }
  for (package in c("htmltools", "base64enc", "ggplot2", if (format == "docx") "rmarkdown")) {
    check_installed(package, paste0("to write a report as .", format))
  }
  if (format == "docx" && !rmarkdown::pandoc_available()) {
    refuse(
      "A .docx needs the program pandoc.",
      i = "RStudio has it. Or install it, or write .html, which Word opens.",
      kind = "package"
    )
  }
  format
}

why_unwritable <- function(file) {
  if (!dir.exists(dirname(file))) {
    "its folder does not exist"
  } else if (dir.exists(file)) {
    "it is a folder"
  } else if (any(file.access(c(dirname(file), file[file.exists(file)]), 2L) != 0L)) {
    "you have no right to write there"
  }
}

# The file is made beside its place and then moved there, so that none is ever half written.
write_report <- function(report, file, format) {
  draft <- tempfile(".manystrata-", normalizePath(dirname(file)), paste0(".", format))
  page <- if (format == "html") draft else tempfile(fileext = ".html")
  on.exit(unlink(c(draft, page)))
  html <- c("<!DOCTYPE html>", as.character(htmltools::doRenderTags(report_page(report, format))))
  fail <- function(condition) {
    refuse("The report could not be written to {show_values(file)}.", "file", parent = condition)
  }
  tryCatch(
    {
      writeLines(enc2utf8(html), page, useBytes = TRUE)
      if (format == "docx") {
        filter <- system.file("small-tables.lua", package = "manystrata")
        options <- rmarkdown::pandoc_lua_filter_args(filter)
        rmarkdown::pandoc_convert(page, "docx", "html", draft, options = options)
      }
      if (!file.rename(draft, file)) stop("It may be open in another program.", call. = FALSE)
    },
    error = fail,
    warning = fail
  )
}

report_style <- "
body { font: 15px/1.5 system-ui, sans-serif; max-width: 64em; margin: 2em auto; padding: 0 1em; }
table { border-collapse: collapse; margin: 1em 0; border-top: 2px solid; border-bottom: 2px solid; }
th { border-bottom: 1px solid; vertical-align: bottom; }
th, td { padding: 0.2em 0.7em; font-variant-numeric: tabular-nums; }
img { max-width: 100%; height: auto; }
.note { color: #555; font-size: 0.9em; }
"

# htmltools escapes all text, so users' labels stay text.
report_page <- function(report, format) {
  tags <- htmltools::tags
  section <- function(title, table, shape, note = NULL) {
    if (NROW(table) > 0L) {
      parts <- split(
        table[names(table) != "analysis"],
        factor(table$analysis, unique(table$analysis))
      )
      list(
        tags$h2(title),
        lapply(alike_parts(parts), function(part) {
          heading <- if (length(parts) > 1L) tags$h3(attr(part, "names_of"))
          list(heading, html_table(shape(part), fixed = format == "docx"))
        }),
        if (!is.null(note)) tags$p(class = "note", note)
      )
    }
  }
  body <- tags$body(
    section("People", report$people, shape_people),
    section("Table 1. The arms", report$table1, shape_first, first_note),
    section("Table 2. The effects", report$table2, shape_second, sentence(second_note)),
    section("A hidden confounder", report$hidden, shape_hidden, hidden_note),
    section("How the effect varies", report$benefit, shape_benefit),
    tags$h2("Methods"),
    lapply(strsplit(report$methods, "\n\n", fixed = TRUE)[[1L]], tags$p),
    if (length(report$plots) > 0L) {
      list(tags$h2("Figures"), unname(Map(html_figure, report$plots, names(report$plots))))
    }
  )
  head <- htmltools::tag(
    "head",
    list(
      tags$meta(charset = "utf-8"),
      tags$title("Results"),
      tags$style(htmltools::HTML(report_style))
    )
  )
  tags$html(lang = "en", head, body)
}

# Analyses that have the same table share it.
alike_parts <- function(parts) {
  plain <- lapply(parts, new_frame)
  first <- vapply(plain, function(part) Position(function(other) identical(other, part), plain), 0L)
  lapply(unique(first), function(at) {
    structure(plain[[at]], names_of = show_list(names(parts)[first == at], 100L))
  })
}

first_note <- paste(
  "SMD is the standardised difference from the first arm, before adjustment and in the",
  "weighted comparison. Missing counts",
  "the rows that lacked the value, whether they were left out or kept. With sampling",
  "weights, all but the counts are weighted."
)
second_note <- paste(
  "The intervals are at the {show_level(attr(report, 'level'))} level. A crude figure is",
  "from the same kind of fit to the same",
  "rows, with no confounder. Events and time at risk count up to any time that is given, and",
  "the median is of the time to any end."
)
hidden_note <- paste(
  "The shares are of the variation that is left. A benchmark is a yardstick, and no proof."
)

# Columns of text, less those that are empty. The first `left` are aligned left.
# Word makes columns equally wide, unless their widths are `fixed`.
html_table <- function(columns, fixed) {
  left <- attr(columns, "left") %||% 1L
  sides <- ifelse(seq_along(columns) <= left, "left", "right")
  used <- vapply(columns, function(column) any(nzchar(column)), NA)
  row <- function(cells, tag) {
    htmltools::tags$tr(unname(Map(
      function(cell, side) tag(cell, style = paste0("text-align: ", side, ";")),
      cells,
      sides[used]
    )))
  }
  rows <- lapply(seq_along(columns[[1L]]), function(at) {
    row(vapply(columns[used], `[[`, "", at), htmltools::tags$td)
  })
  longest_word <- vapply(strsplit(names(columns), " "), function(words) max(1L, nchar(words)), 0L)
  longest <- vapply(columns, function(column) min(max(nchar(column)), 15L), 0L)
  widths <- (pmax(longest, longest_word) + 5)[used]
  styles <- sprintf("width: %.0f%%", 100 * widths / max(sum(widths), 100))
  htmltools::tags$table(
    if (fixed) htmltools::tags$colgroup(lapply(styles, \(x) htmltools::tags$col(style = x))),
    htmltools::tags$thead(row(names(columns)[used], htmltools::tags$th)),
    htmltools::tags$tbody(rows)
  )
}

html_figure <- function(plot, name) {
  path <- tempfile(fileext = ".png")
  on.exit(unlink(path))
  rows <- length(unique(plot$data[["place"]] %||% plot$data[["label"]]))
  height <- if (rows > 0L) {
    min(1.8 + rows * if (is.null(plot$data[["place"]])) 0.25 else 0.45, 40)
  } else {
    4.5
  }
  ggplot2::ggsave(path, plot, width = 7.5, height = height, dpi = 150, bg = "white")
  htmltools::tags$p(htmltools::tags$img(
    src = base64enc::dataURI(file = path, mime = "image/png"),
    alt = name,
    width = "620"
  ))
}

or_blank <- function(values, show) ifelse(is.na(values), "", show(values))

# Each text only where it changes.
first_only <- function(text, key = text) replace(text, c(FALSE, key[-1L] == key[-length(key)]), "")

shape_people <- function(rows) {
  list(
    Step = rows$step,
    `Left out` = ifelse(rows$left.out > 0, show_count(rows$left.out), ""),
    Remaining = paste(show_count(rows$remaining), rows$unit)
  )
}

shape_first <- function(rows) {
  arms <- setdiff(
    names(rows),
    c("variable", "level", "summary", "missing", "smd.before", "smd.after")
  )
  columns <- c(
    list(
      Characteristic = first_only(paste0(rows$variable, ", ", rows$summary)),
      Level = rows$level
    ),
    lapply(rows[arms], or_blank, identity),
    list(
      Missing = first_only(
        ifelse(rows$missing %in% c(0, NA), "", show_count(rows$missing)),
        rows$variable
      ),
      `SMD before` = or_blank(rows$smd.before, show_smd),
      `SMD after` = or_blank(rows$smd.after, show_smd)
    )
  )
  structure(columns, left = 2L)
}

with_span <- function(estimate, low, high) {
  show <- rows_shower(list(estimate = estimate, conf.low = low, conf.high = high))
  ifelse(
    is.na(estimate),
    "",
    paste0(show(estimate), ifelse(is.na(low), "", paste0(" (", show_span(low, high, show), ")")))
  )
}

# Two tables would be needed for so many columns, so the crude effect stands in a row of its own.
shape_second <- function(rows) {
  show <- number_shower(max(0, abs(c(rows$crude, rows$adjusted)), na.rm = TRUE))
  time <- function(values) or_blank(values, number_shower(max(0, values, na.rm = TRUE)))
  own <- list(
    Subgroup = if (all(rows$subgroup == "All")) {
      character(nrow(rows))
    } else {
      first_only(rows$subgroup, paste(rows$subgroup, rows$at))
    },
    By = first_only(
      or_blank(rows$at, function(at) show_text(signif(at, 6L))),
      paste(rows$subgroup, rows$at)
    ),
    Arm = rows$arm,
    Size = show_count(rows$nobs),
    Events = or_blank(rows$events, show_count),
    `Time at risk` = time(rows$time),
    `Median follow-up` = time(rows$follow.up)
  )
  twice <- function(crude, adjusted) c(rbind(crude, adjusted))
  effect <- function(scale) {
    ends <- lapply(c("", ".low", ".high"), function(end) {
      twice(rows[[paste0(scale, ".crude", end)]], rows[[paste0(scale, end)]])
    })
    stats::setNames(
      list(do.call(with_span, ends)),
      rlang::`%|%`(rows[[paste0(scale, ".measure")]][[1L]], scale)
    )
  }
  figures <- c(
    list(`Arm's figure` = or_blank(twice(rows$crude, rows$adjusted), show)),
    effect("difference"),
    effect("ratio")
  )
  said <- Reduce(`|`, lapply(figures, nzchar))
  columns <- c(
    lapply(own, twice, ""),
    list(` ` = ifelse(said, c("crude", "adjusted"), "")),
    figures
  )
  structure(lapply(columns, `[`, said | c(TRUE, FALSE)), left = 3L)
}

shape_hidden <- function(rows) {
  list(
    `As strong as` = rows$term,
    `Share of the outcome` = show_strength(rows$outcome),
    `Share of the treatment` = show_strength(rows$treatment),
    `Most bias` = or_blank(rows$bound, show_number),
    `Estimate moved towards 0, and widened interval` = with_span(
      rows$estimate,
      rows$conf.low,
      rows$conf.high
    )
  )
}

shape_benefit <- function(rows) {
  list(
    Term = rows$term,
    Estimate = as.character(unlist(Map(with_span, rows$estimate, rows$conf.low, rows$conf.high))),
    p = show_bare_p(rows$p.value)
  )
}
