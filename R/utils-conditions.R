# Errors, warnings and messages. Users' text enters a template only as a value.
# `...` are further bullets, as in `refuse("What is wrong.", i = "What to do.", kind = "data")`.

refuse <- function(message, kind, ..., parent = NULL, env = parent.frame()) {
  class <- c(paste0("manystrata_error_", kind), "manystrata_error")
  message <- c(message, ...)
  cli::cli_abort(message, class = class, parent = parent, call = entry_frame(), .envir = env)
}

caution <- function(message, kind, ..., env = parent.frame()) {
  message <- c(message, ...)
  class <- c(paste0("manystrata_warning_", kind), "manystrata_warning")
  rlang::warn(plain_bullets(message, env) %||% cli::format_warning(message, env), class)
}

notify <- function(message, kind, ..., env = parent.frame()) {
  message <- c(message, ...)
  class <- c(paste0("manystrata_message_", kind), "manystrata_message")
  rlang::inform(plain_bullets(message, env) %||% cli::format_message(message, env), class)
}

# cli's themes cost several times a small fit for each message, and a simulation may raise
# thousands. So this gives cli's own text where nothing styles it, or else NULL.
plain_bullets <- function(message, env) {
  styles <- c("cli.theme", "cli.user_theme", "cli.condition_unicode_bullets")
  bullets <- rlang::names2(message)
  styled <- any(styles %in% names(.Options)) || cli::num_ansi_colors() > 1L
  text <- if (!styled && all(bullets %in% c("", "i", " "))) vapply(message, fill_template, "", env)
  if (is.null(text) || !all(grepl("^[!-~]++( [!-~]++)*+\\z", text, perl = TRUE, useBytes = TRUE))) {
    return(NULL)
  }
  width <- getOption("cli.condition_width") %||% cli::console_width()
  lines <- function(text, bullet) {
    if (bullet == "") {
      return(strwrap(text, width))
    }
    # Two characters that are no blanks hold the bullet's place before its first word.
    lines <- strwrap(paste0("__", text), width, exdent = 2L)
    mark <- if (bullet == "i") cli::symbol$info else " "
    c(paste(mark, substring(lines[[1L]], 3L)), lines[-1L])
  }
  paste(unlist(Map(lines, text, bullets)), collapse = "\n")
}

# A template with its values and its code in place, or NA if it needs more of cli than that.
fill_template <- function(template, env) {
  if (grepl("{[^}]*{|}}|{[.](?!(arg|code) [^`}]+}|fn [\\w.]+})", template, perl = TRUE)) {
    return(NA_character_)
  }
  fill <- function(part) {
    if (startsWith(part, ".")) {
      code <- sub("^\\S+ ", "", part, perl = TRUE)
      return(paste0("`", code, if (startsWith(part, ".fn")) "()", "`"))
    }
    value <- eval(str2lang(part), env)
    if (rlang::is_string(value) && !is.object(value)) value else NA_character_
  }
  parts <- template_parts(template)
  inside <- seq_along(parts) %% 2L == 0L
  parts[inside] <- vapply(parts[inside], fill, "")
  if (anyNA(parts)) NA_character_ else paste(parts, collapse = "")
}

# The frame of the function that the user called, to name in an error.
entry_frame <- function() {
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), topenv())) {
      return(sys.frame(frame))
    }
  }
}

# That function's matched call without any data, if it is one of `names`.
entry_call <- function(names) {
  for (frame in seq_len(sys.nframe())) {
    name <- Find(function(name) identical(sys.function(frame), topenv()[[name]]), names)
    if (!is.null(name)) {
      call <- sys.frame(frame)$call
      # What a wrapper passed on in its dots has only a number there.
      dotted <- function(expr) is.symbol(expr) && grepl("^[.][.][0-9]", expr)
      for (own in names(Filter(dotted, as.list(call)))) {
        call[[own]] <- eval(call("substitute", as.symbol(own)), sys.frame(frame))
      }
      return(plain_call(call, name))
    }
  }
}

# Finished text, which may hold a user's, as a template that cli leaves as it is.
as_template <- function(text) gsub("([{}])", "\\1\\1", text)
