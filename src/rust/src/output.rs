//! Plain values as R vectors and lists. A NaN, which marks what is not available, becomes NA.

use extendr_api::prelude::*;

/// A named R list.
macro_rules! record {
    ($($name:ident = $value:expr),* $(,)?) => {
        Robj::from(List::from_pairs(vec![$((stringify!($name), Robj::from($value))),*]))
    };
}

/// A named R list of numeric columns, each computed from every `$row` of `$rows`.
macro_rules! columns {
    ($rows:expr, |$row:pat_param| $($name:literal = $value:expr),* $(,)?) => {{
        #[allow(unused_variables)]
        let columns = vec![$(($name, $crate::output::doubles($rows.into_iter().map(|$row| $value)))),*];
        Robj::from(List::from_pairs(columns))
    }};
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
    let values: Vec<f64> =
        values.into_iter().map(|value| if value.is_nan() { f64::na() } else { value }).collect();
    values.into()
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
