# Text and numbers for people to read.

# Any value as valid, printable text of at most `width` characters.
show_text <- function(x, width = 60L, quote = "") {
  if (is.double(x) && !is.object(x)) {
    whole <- is.finite(x) & x == trunc(x) & abs(x) < 1e17
    x <- ifelse(whole, sprintf("%.0f", x + 0), as.character(x))
  }
  x <- as.character(x)
  if (!rs_is_ascii(x)) {
    odd <- !is.na(x) & Encoding(x) != "latin1" & !validUTF8(x)
    x[odd] <- iconv(x[odd], "UTF-8", "UTF-8", sub = "byte")
    Encoding(x[Encoding(x) != "latin1"]) <- "UTF-8"
  }
  long <- !is.na(x) & nchar(x) > width
  if (any(long)) {
    x[long] <- paste0(substr(x[long], 1L, width - 3L), "...")
  }
  x <- enc2utf8(x)
  if (length(rs_holding(x, "\t\n\r\033")) > 0L) {
    x <- chartr("\t\n\r\033", "????", x)
  }
  shown <- if (quote == "") x else paste0(quote, x, quote, recycle0 = TRUE)
  shown[is.na(x)] <- "NA"
  shown
}

show_names <- function(x, most = 6L) {
  show_list(x, most, function(shown) show_text(shown, quote = "`"))
}

# A name as it must be typed in code.
show_symbol <- function(name) show_text(deparse1(as.symbol(name), backtick = TRUE))

# The same for a term's name, which is code already unless it is a column's.
show_term <- function(name) {
  if (is.null(tryCatch(str2lang(name), error = function(error) NULL))) {
    return(show_symbol(name))
  }
  show_text(name)
}

show_values <- function(x, most = 6L) {
  quote <- if (is.character(x) || is.factor(x)) "\"" else ""
  show_list(x, most, function(shown) show_text(shown, quote = quote))
}

# "a, b and c", or "a, b and 7 more".
show_list <- function(x, most = 6L, show = identity) {
  shown <- show(x[seq_len(min(length(x), most))])
  if (length(x) > most) {
    shown <- c(shown, paste(show_count(length(x) - most), "more"))
  }
  last <- length(shown)
  if (last < 2L) {
    return(paste(shown, collapse = ""))
  }
  paste(paste(shown[-last], collapse = ", "), "and", shown[[last]])
}

# An argument's value as it might have been typed.
show_argument <- function(x) {
  if (is.atomic(x) && length(x) %in% 1:6) {
    return(show_values(x))
  }
  if (rlang::is_formula(x)) {
    return(if (length(x) == 2L) "a one-sided formula" else "a two-sided formula")
  }
  if (is.null(x)) "NULL" else paste("a", class(x)[[1L]], "of length", length(x))
}

show_count <- function(x, one = NULL, many = paste0(one, "s")) {
  marked <- gsub("(?<=\\d)(?=(\\d{3})+$)", ",", sprintf("%.0f", as.double(x)), perl = TRUE)
  digits <- ifelse(x < 1e16, marked, sprintf("%.3g", x))
  if (is.null(one)) digits else paste(digits, ifelse(x == 1, one, many))
}

show_people <- function(x) show_count(x, "person", "people")

show_strata <- function(x) show_count(x, "stratum", "strata")

# Never rounds some to none, or most to all.
show_share <- function(x) {
  shown <- sprintf("%.0f%%", 100 * x)
  shown[which(x > 0 & x < 0.005)] <- "<1%"
  shown[which(x < 1 & x >= 0.995)] <- ">99%"
  shown[is.na(x)] <- "NA"
  shown
}

show_level <- function(level) paste0(format(100 * level, digits = 10L), "%")

# A function that shows numbers with the decimals that give `scale` its digits.
number_shower <- function(scale, digits = 3L) {
  scale <- abs(scale[is.finite(scale) & scale != 0])
  magnitude <- if (length(scale) > 0L) floor(log10(min(scale))) else 0
  function(x) {
    shown <- if (magnitude < -7 || any(abs(x) >= 1e13, na.rm = TRUE)) {
      formatC(x, format = "g", digits = digits)
    } else {
      formatC(x, format = "f", digits = max(digits - 1L - magnitude, 0L), big.mark = ",")
    }
    trimws(shown)
  }
}

show_number <- function(x) vapply(x, function(one) number_shower(one)(one), "")

show_span <- function(low, high, show = show_number) {
  ifelse(is.na(low) | is.na(high), "not available", paste(show(low), "to", show(high)))
}

show_p <- function(p) {
  if (p < 0.001) "p < 0.001" else paste("p =", formatC(p, format = "fg", digits = 2L, flag = "#"))
}

# Lines of a table whose columns are aligned right, but for those at the places `left`.
table_lines <- function(columns, left = 1L, gap = "   ") {
  sides <- ifelse(seq_along(columns) %in% left, "left", "right")
  pad <- function(header, entries, side) {
    entries <- c(header, entries)
    blanks <- strrep(" ", max(nchar(entries, "width")) - nchar(entries, "width"))
    if (side == "left") paste0(entries, blanks) else paste0(blanks, entries)
  }
  padded <- unname(Map(pad, names(columns), columns, sides))
  trimws(paste0("  ", do.call(paste, c(padded, sep = gap))), "right")
}

wrap <- function(...) strwrap(paste0(...), width = 80L, exdent = 2L)

# At most `most` of `values`, evenly spread, and the last among them.
spread <- function(values, most) {
  values[unique(rev(round(seq(length(values), 1, length.out = min(most, length(values))))))]
}

# A front function's call, to be pasted and run.
show_call <- function(call) {
  names(call)[names(call) == "formula"] <- ""
  if (identical(names(call)[3L], "data")) {
    names(call)[[3L]] <- ""
  }
  show_text(paste(trimws(deparse(call, 500L, backtick = TRUE)), collapse = " "), 1e6)
}

# Text and code by turns. A line break and the indent after it are one blank.
template_parts <- function(template) {
  strsplit(gsub("\n *", " ", template, perl = TRUE), "[{}]", perl = TRUE)[[1L]]
}

# The `template` with the value of each `{code}` in its place, joined as by `paste0()`.
# A value is never read as a template.
sentence <- function(template, env = parent.frame()) {
  parts <- as.list(template_parts(template))
  code <- seq_along(parts) %% 2L == 0L
  parts[code] <- lapply(parts[code], function(text) eval(str2lang(text), env))
  do.call(paste0, parts)
}

# The same, as lines that fit the screen.
say <- function(template) wrap(sentence(template, parent.frame()))
