//! Reads R values in place, and R's option strings as enums.

use extendr_api::prelude::*;
use manystrata_core::coding::column::Values;
use manystrata_core::coding::numbers::Numbers;
use std::ffi::{c_char, c_void, CStr};
use std::marker::PhantomData;

/// R's SEXP.
type Pointer = *mut c_void;

// extendr's own slices ask R for writable memory, which makes R copy a wrapped vector.
extern "C" {
    fn DATAPTR_RO(vector: Pointer) -> *const c_void;
    fn R_CHAR(string: Pointer) -> *const c_char;
    static R_NaString: Pointer;
}

/// An argument of the current call, or a part of one. R keeps it alive and in
/// place for `'a`, and never moves what it has allocated.
pub struct Argument<'a> {
    object: Robj,
    call: PhantomData<&'a Robj>,
}

impl<'a> Argument<'a> {
    pub fn new(object: &'a Robj) -> Self {
        Argument { object: object.clone(), call: PhantomData }
    }

    pub fn object(&self) -> &Robj {
        &self.object
    }

    /// A list's element of this name, unless it is absent or NULL.
    pub fn optional(&self, name: &str) -> Option<Argument<'a>> {
        let at = self.object.names()?.position(|key| key == name)?;
        let object = self.object.as_list()?.elt(at).ok()?;
        (!object.is_null()).then_some(Argument { object, call: PhantomData })
    }

    pub fn field(&self, name: &str) -> Argument<'a> {
        self.optional(name).unwrap_or_else(|| panic!("no field `{name}`"))
    }

    pub fn elements(&self) -> Vec<Argument<'a>> {
        let list = self.object.as_list().expect("a list");
        list.values().map(|object| Argument { object, call: PhantomData }).collect()
    }

    /// # Safety
    /// `T` must have the layout of the vector's elements.
    unsafe fn slice<T>(&self) -> &'a [T] {
        match self.object.len() {
            0 => &[],
            length => std::slice::from_raw_parts(DATAPTR_RO(self.object.get().cast()).cast(), length),
        }
    }

    pub fn integers(&self) -> &'a [i32] {
        assert!(matches!(self.object.rtype(), Rtype::Integers | Rtype::Logicals), "expected integers");
        // SAFETY: R stores both types as C ints.
        unsafe { self.slice() }
    }

    pub fn doubles(&self) -> &'a [f64] {
        assert!(self.object.is_real(), "expected doubles");
        // SAFETY: the type was checked.
        unsafe { self.slice() }
    }

    pub fn numbers(&self) -> Numbers<'a> {
        if self.object.is_real() {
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
        match self.object.rtype() {
            Rtype::Strings if size_of::<Pointer>() == 4 => Values::Integers(unsafe { self.slice() }),
            Rtype::Strings | Rtype::Doubles => Values::Words(unsafe { self.slice() }),
            _ => Values::Integers(self.integers()),
        }
    }

    /// Strings as they are stored, valid or not. NA is empty.
    pub fn bytes(&self) -> Vec<&'a [u8]> {
        assert!(self.object.is_string(), "expected strings");
        // SAFETY: a character vector holds pointers to strings that end in a nul.
        unsafe {
            let read = |&string: &Pointer| {
                if string == R_NaString {
                    &[]
                } else {
                    CStr::from_ptr(R_CHAR(string)).to_bytes()
                }
            };
            self.slice().iter().map(read).collect()
        }
    }

    /// Whether each string is, or with `negate` is not, the ASCII string `text`. R keeps
    /// one copy of such a string, so addresses decide.
    pub fn equals(&self, text: &Argument, negate: bool) -> Robj {
        assert!(self.object.is_string() && text.object.is_string(), "expected strings");
        // SAFETY: both are character vectors, which hold pointers.
        let (strings, wanted, missing) =
            unsafe { (self.slice::<Pointer>(), text.slice::<Pointer>()[0], R_NaString) };
        let (mut result, unknown) = (Logicals::new(strings.len()), Rbool::na());
        for (flag, &string) in result.iter_mut().zip(strings) {
            *flag = if string == missing { unknown } else { Rbool::from((string == wanted) != negate) };
        }
        result.into()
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
