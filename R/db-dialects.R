# The SQL that differs between engines. Each `%s` is a column, or hexadecimal digits.

dialects <- list(
  SQLite = list(
    classes = "SQLiteConnection",
    double = "REAL",
    text = "TEXT",
    # Any SQLite column can hold any type, so each value is asked for its own.
    type_of = NULL,
    trim = "TRIM(%s, char(32, 9, 10, 13, 160, 65279))",
    round = "ROUND(%s)",
    digits15 = "CAST(printf('%%.15g', %s) AS REAL)",
    is_nan = "%s IS NULL",
    from_hex = "CAST(x'%s' AS TEXT)"
  ),
  PostgreSQL = list(
    classes = c("PqConnection", "PostgreSQLConnection", "PostgreSQL"),
    double = "DOUBLE PRECISION",
    text = "TEXT",
    type_of = "CAST(pg_typeof(%s) AS TEXT)",
    trim = "regexp_replace(%s, '^[[:space:]]+|[[:space:]]+$', '', 'g')",
    round = "ROUND(%s)",
    digits15 = "CAST(CAST(%s AS NUMERIC) AS DOUBLE PRECISION)",
    is_nan = "%s = 'NaN'",
    from_hex = "convert_from(decode('%s', 'hex'), 'UTF8')"
  ),
  Spark = list(
    classes = c("spark_connection", "Spark SQL"),
    double = "DOUBLE",
    text = "STRING",
    type_of = "typeof(%s)",
    trim = "btrim(%s, decode(unhex('20090A0DC2A0EFBBBF'), 'UTF-8'))",
    round = "rint(%s)",
    digits15 = "CAST(format_string('%%.14e', %s) AS DOUBLE)",
    is_nan = "isnan(%s)",
    from_hex = "decode(unhex('%s'), 'UTF-8')"
  )
)

# Other engines are refused: many compare text without regard to case or blanks.
find_dialect <- function(connection) {
  dialect <- Find(function(dialect) inherits(connection, dialect$classes), dialects)
  if (is.null(dialect)) {
    refuse(
      c(
        "A connection of class {show_values(class(connection)[1L])} is not supported.",
        i = "Use {show_list(names(dialects))}, or fetch the rows with {.code dplyr::collect()}."
      ),
      "unsupported"
    )
  }
  dialect
}

# Which of "text", "real", "exact", "boolean", "other" or "nested" an engine's type is.
type_kind <- function(type) {
  patterns <- c(
    nested = "\\[\\]$|^(array|map|struct)<|^json",
    boolean = "^boolean$",
    real = "^(double|real$|float)",
    exact = "^((small|big|tiny)?int(eger)?$|numeric|decimal)",
    other = "^(date$|time|interval)"
  )
  c(names(Filter(function(pattern) grepl(pattern, type), patterns)), "text")[[1L]]
}

sql_double <- function(dialect, x) sprintf("CAST(%s AS %s)", x, dialect$double)

sql_text <- function(dialect, x) sprintf("CAST(%s AS %s)", x, dialect$text)

sql_number <- function(dialect, value) sql_double(dialect, sprintf("%.17e", value))

# Text travels as hexadecimal digits, which no engine can take for SQL.
sql_strings <- function(dialect, text) {
  hex <- vapply(text, function(one) paste(charToRaw(one), collapse = ""), "")
  paste(sprintf(dialect$from_hex, hex), collapse = ", ")
}

sql_flag <- function(condition) sprintf("CASE WHEN %s THEN 1 ELSE 0 END", condition)

sql_is_text <- function(x, kind) {
  if (kind == "any") {
    sql_flag(sprintf("typeof(%s) IN ('text', 'blob')", x))
  } else {
    sql_flag(if (kind == "text") "1 = 1" else "1 = 0")
  }
}

# A column as data in memory is read: blanks and NaN missing, and for a `category`,
# fractions to 15 digits.
sql_clean <- function(dialect, x, kind, category) {
  text <- sql_text(dialect, x)
  blank <- sprintf("%s = ''", sprintf(dialect$trim, text))
  real <- sql_double(dialect, x)
  if (category) {
    whole <- sprintf("%s = %s", real, sprintf(dialect$round, real))
    real <- sprintf(
      "CASE WHEN %s THEN %s ELSE %s END",
      whole,
      real,
      sprintf(dialect$digits15, real)
    )
  }
  nan <- sprintf(dialect$is_nan, sql_double(dialect, x))
  switch(
    kind,
    any = sprintf(
      "CASE WHEN typeof(%1$s) = 'real' THEN %2$s
            WHEN typeof(%1$s) = 'text' AND %3$s THEN NULL ELSE %1$s END",
      x,
      real,
      blank
    ),
    text = sprintf("CASE WHEN %s THEN NULL ELSE %s END", blank, text),
    real = sprintf("CASE WHEN %s THEN NULL ELSE %s END", nan, real),
    exact = sprintf("CASE WHEN %s THEN NULL ELSE %s END", nan, x),
    boolean = sprintf("CASE WHEN %1$s THEN 1 WHEN NOT %1$s THEN 0 END", x),
    x
  )
}

# `SELECT` of named expressions.
sql_select <- function(columns, from, ...) {
  paste("SELECT", paste(columns, "AS", names(columns), collapse = ", "), "FROM", from, ...)
}

sql_from <- function(query, alias) paste0("(", query, ") ", alias)
