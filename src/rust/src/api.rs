//! The part of R's C interface that is called directly.
//!
//! extendr's own slices ask R for writable memory, which makes R copy a wrapped vector. It also enters every
//! value and name that it touches in a table, which costs a small fit more than its sums do.

use std::ffi::{c_char, c_int, c_void};

/// R's SEXP.
pub type Pointer = *mut c_void;

extern "C" {
    pub fn DATAPTR_RO(vector: Pointer) -> *const c_void;
    pub fn LOGICAL(vector: Pointer) -> *mut c_int;
    pub fn REAL(vector: Pointer) -> *mut f64;
    pub fn R_CHAR(string: Pointer) -> *const c_char;
    pub fn Rf_allocVector(kind: c_int, length: isize) -> Pointer;
    pub fn Rf_getAttrib(object: Pointer, name: Pointer) -> Pointer;
    pub fn Rf_isObject(object: Pointer) -> c_int;
    pub fn Rf_mkCharLen(text: *const c_char, length: c_int) -> Pointer;
    pub fn Rf_protect(object: Pointer) -> Pointer;
    pub fn Rf_setAttrib(object: Pointer, name: Pointer, value: Pointer) -> Pointer;
    pub fn Rf_unprotect(count: c_int);
    pub fn Rf_xlength(object: Pointer) -> isize;
    pub fn SET_STRING_ELT(strings: Pointer, at: isize, string: Pointer);
    pub fn SET_VECTOR_ELT(list: Pointer, at: isize, value: Pointer) -> Pointer;
    pub fn TYPEOF(object: Pointer) -> c_int;
    pub fn VECTOR_ELT(list: Pointer, at: isize) -> Pointer;
    pub static R_NaString: Pointer;
    pub static R_NamesSymbol: Pointer;
}

// R's numbers for its types.
pub const NIL: c_int = 0;
pub const LOGICALS: c_int = 10;
pub const INTEGERS: c_int = 13;
pub const DOUBLES: c_int = 14;
pub const STRINGS: c_int = 16;
pub const LIST: c_int = 19;
