//! Reads R values in place, and R's option strings as enums.

use crate::api::*;
use extendr_api::prelude::*;
use manystrata_core::coding::numbers::Numbers;
use manystrata_core::coding::values::{mark_equal, Values};
use std::cell::OnceCell;
use std::ffi::{c_int, CStr};
use std::marker::PhantomData;

/// An argument of the current call, or a part of one. R keeps it alive and in
/// place for `'a`, and never moves what it has allocated.
pub struct Argument<'a> {
    pointer: Pointer,
    object: OnceCell<Robj>,
    call: PhantomData<&'a Robj>,
}

impl<'a> Argument<'a> {
    pub fn new(object: &'a Robj) -> Self {
        // SAFETY: the pointer is used only while `object` is borrowed.
        Argument::at(unsafe { object.get() }.cast())
    }

    fn at(pointer: Pointer) -> Self {
        Argument { pointer, object: OnceCell::new(), call: PhantomData }
    }

    pub fn object(&self) -> &Robj {
        // SAFETY: the value is alive.
        self.object.get_or_init(|| unsafe { Robj::from_sexp(self.pointer.cast()) })
    }

    fn kind(&self) -> c_int {
        // SAFETY: the value is alive.
        unsafe { TYPEOF(self.pointer) }
    }

    /// A list's element of this name, unless it is absent or NULL.
    pub fn optional(&self, name: &str) -> Option<Argument<'a>> {
        if self.kind() != LIST {
            return None;
        }
        // SAFETY: a list holds its names, which are NULL or a string for each element.
        let element = unsafe {
            let names = Argument::at(Rf_getAttrib(self.pointer, R_NamesSymbol));
            let at = names.slice().iter().position(|&key| bytes_of(key) == name.as_bytes())?;
            Argument::at(VECTOR_ELT(self.pointer, at as isize))
        };
        (element.kind() != NIL).then_some(element)
    }

    pub fn field(&self, name: &str) -> Argument<'a> {
        self.optional(name).unwrap_or_else(|| panic!("no field `{name}`"))
    }

    pub fn elements(&self) -> Vec<Argument<'a>> {
        assert!(self.kind() == LIST, "expected a list");
        // SAFETY: the type was checked.
        unsafe {
            (0..Rf_xlength(self.pointer)).map(|at| Argument::at(VECTOR_ELT(self.pointer, at))).collect()
        }
    }

    /// # Safety
    /// `T` must have the layout of the vector's elements.
    unsafe fn slice<T>(&self) -> &'a [T] {
        match Rf_xlength(self.pointer) {
            0 => &[],
            length => std::slice::from_raw_parts(DATAPTR_RO(self.pointer).cast(), length as usize),
        }
    }

    pub fn integers(&self) -> &'a [i32] {
        assert!(matches!(self.kind(), INTEGERS | LOGICALS), "expected integers");
        // SAFETY: R stores both types as C ints.
        unsafe { self.slice() }
    }

    pub fn doubles(&self) -> &'a [f64] {
        assert!(self.kind() == DOUBLES, "expected doubles");
        // SAFETY: the type was checked.
        unsafe { self.slice() }
    }

    /// Whether the two are one value in memory.
    pub fn is(&self, other: &Argument) -> bool {
        self.pointer == other.pointer
    }

    pub fn numbers(&self) -> Numbers<'a> {
        if self.kind() == DOUBLES {
            Numbers::Doubles(self.doubles())
        } else {
            Numbers::Integers(self.integers())
        }
    }

    pub fn number(&self) -> f64 {
        self.numbers().get(0)
    }

    pub fn pair(&self) -> [f64; 2] {
        [0, 1].map(|at| self.numbers().get(at))
    }

    pub fn values(&self) -> Values<'a> {
        // SAFETY: a double is 8 bytes, and a string is a pointer of the size tested.
        match self.kind() {
            STRINGS if size_of::<Pointer>() == 4 => Values::Integers(unsafe { self.slice() }),
            STRINGS | DOUBLES => Values::Words(unsafe { self.slice() }),
            _ => Values::Integers(self.integers()),
        }
    }

    /// Whether it is text of no class.
    pub fn is_bare_text(&self) -> bool {
        // SAFETY: the value is alive.
        self.kind() == STRINGS && unsafe { Rf_isObject(self.pointer) } == 0
    }

    fn strings(&self) -> &'a [Pointer] {
        assert!(self.kind() == STRINGS, "expected strings");
        // SAFETY: a character vector holds pointers to strings.
        unsafe { self.slice() }
    }

    /// Strings as they are stored, valid or not. NA is empty.
    pub fn bytes(&self) -> Vec<&'a [u8]> {
        // SAFETY: the vector keeps its strings alive.
        self.strings().iter().map(|&string| unsafe { bytes_of(string) }).collect()
    }

    pub fn bytes_at(&self, rows: &[usize]) -> Vec<&'a [u8]> {
        let strings = self.strings();
        // SAFETY: as above.
        rows.iter().map(|&row| unsafe { bytes_of(strings[row]) }).collect()
    }

    /// A new vector of some of its strings.
    pub fn strings_at(&self, rows: &[usize]) -> Robj {
        let strings = self.strings();
        // SAFETY: nothing is allocated while the new vector is unprotected.
        unsafe {
            let chosen = Rf_allocVector(STRINGS, rows.len() as isize);
            (0..).zip(rows).for_each(|(at, &row)| SET_STRING_ELT(chosen, at, strings[row]));
            Robj::from_sexp(chosen.cast())
        }
    }

    /// Whether each string is, or with `negate` is not, the ASCII string `text`. R keeps
    /// one copy of such a string, so addresses decide.
    pub fn equals(&self, text: &Argument, negate: bool) -> Robj {
        assert!(self.kind() == STRINGS && text.kind() == STRINGS, "expected strings");
        // SAFETY: both are character vectors, which hold pointers.
        let (strings, wanted, missing) =
            unsafe { (self.slice::<usize>(), text.slice::<usize>()[0], R_NaString as usize) };
        // SAFETY: R stores logicals as C ints, and each is set before R sees it. extendr's would be zeroed first.
        unsafe {
            let flags = Rf_allocVector(LOGICALS, strings.len() as isize);
            if !strings.is_empty() {
                let flags = std::slice::from_raw_parts_mut(LOGICAL(flags).cast(), strings.len());
                mark_equal(strings, [wanted, missing], negate, flags);
            }
            Robj::from_sexp(flags.cast())
        }
    }

    /// The value that `choices` gives for each string.
    pub fn choices<T: Copy>(&self, choices: &[(&str, T)]) -> Vec<T> {
        let find = |name: &[u8]| {
            choices.iter().find(|choice| choice.0.as_bytes() == name).expect("a known choice").1
        };
        self.bytes().into_iter().map(find).collect()
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> T {
        self.choices(choices)[0]
    }
}

/// # Safety
/// `string` must be one of R's strings, which end in a nul, and be alive for `'a`.
unsafe fn bytes_of<'a>(string: Pointer) -> &'a [u8] {
    if string == R_NaString {
        return &[];
    }
    CStr::from_ptr(R_CHAR(string)).to_bytes()
}
