//! Plain values as R vectors and lists. A NaN, which marks what is not available, becomes NA.

use crate::api::*;
use extendr_api::prelude::*;
use std::ffi::c_int;

/// A named R list.
macro_rules! record {
    ($($name:ident = $value:expr),* $(,)?) => {
        $crate::output::record(&[$((stringify!($name), Robj::from($value))),*])
    };
}

/// A named R list of numeric columns, each computed from every `$row` of `$rows`.
macro_rules! columns {
    ($rows:expr, |$row:pat_param| $($name:literal = $value:expr),* $(,)?) => {{
        #[allow(unused_variables)]
        let columns = [$(($name, Vec::from_iter($rows.into_iter().map(|$row| $value)))),*];
        $crate::output::columns(&columns)
    }};
}

pub fn record(fields: &[(&str, Robj)]) -> Robj {
    // SAFETY: each value is alive while it is borrowed.
    unsafe { named_list(fields, |value| value.get().cast()) }
}

pub fn columns(columns: &[(&str, Vec<f64>)]) -> Robj {
    // SAFETY: a new vector is alive until R next allocates.
    unsafe { named_list(columns, |values| new_doubles(values)) }
}

/// # Safety
/// `make` must give a value that is alive as it returns. The names must be ASCII.
unsafe fn named_list<T>(fields: &[(&str, T)], make: impl Fn(&T) -> Pointer) -> Robj {
    let [list, names] = [LIST, STRINGS].map(|kind| Rf_protect(Rf_allocVector(kind, fields.len() as isize)));
    for (at, (name, value)) in (0..).zip(fields) {
        SET_STRING_ELT(names, at, Rf_mkCharLen(name.as_ptr().cast(), name.len() as c_int));
        SET_VECTOR_ELT(list, at, make(value));
    }
    Rf_setAttrib(list, R_NamesSymbol, names);
    let list = Robj::from_sexp(list.cast());
    Rf_unprotect(2);
    list
}

/// # Safety
/// Nothing protects the result from R's collector.
unsafe fn new_doubles(values: &[f64]) -> Pointer {
    let vector = Rf_allocVector(DOUBLES, values.len() as isize);
    let first = REAL(vector);
    for (at, &value) in values.iter().enumerate() {
        first.add(at).write(if value.is_nan() { f64::na() } else { value });
    }
    vector
}

/// A result of the core that R can be given.
pub trait ToR {
    fn to_r(&self) -> Robj;
}

impl<T: ToR> ToR for Option<T> {
    fn to_r(&self) -> Robj {
        or_null(self.as_ref().map(T::to_r))
    }
}

pub fn doubles(values: impl IntoIterator<Item = f64>) -> Robj {
    // SAFETY: extendr protects the new vector before it allocates.
    unsafe { Robj::from_sexp(new_doubles(&Vec::from_iter(values)).cast()) }
}

pub fn double(value: f64) -> Robj {
    doubles([value])
}

/// Positions, counted from 1.
pub fn positions(indices: impl IntoIterator<Item = usize>) -> Robj {
    indices.into_iter().map(|index| index as i32 + 1).collect::<Vec<i32>>().into()
}

pub fn list(values: impl IntoIterator<Item = Robj>) -> Robj {
    List::from_values(values.into_iter().collect::<Vec<Robj>>()).into()
}

pub fn or_null(value: Option<Robj>) -> Robj {
    value.unwrap_or_else(|| ().into())
}

/// Text that R has made valid UTF-8.
pub fn texts<'a>(values: impl Iterator<Item = &'a [u8]>) -> Robj {
    Strings::from_values(values.map(String::from_utf8_lossy).collect::<Vec<_>>()).into()
}
