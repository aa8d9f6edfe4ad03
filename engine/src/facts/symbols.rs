//! The symbols of one sort: names, or a plugin's own values, each under a number.
//!
//! Tables often name their symbols by small integers. Such a *numeral* is found by its value, without hashing, and in a
//! large sort its name is not stored.

use std::any::Any;
use std::fmt::{self, Debug, Display};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// So many symbols of a sort always have their names stored. The items of a small sort share each name many times.
const ALWAYS_NAMED: usize = 1024;

trait Opaque: Any + Display + Send + Sync {}
impl<T: Any + Display + Send + Sync> Opaque for T {}

#[derive(Clone)]
enum Symbol {
    Name(Arc<str>),
    Opaque(Arc<dyn Opaque>),
}

/// Numbers symbols from 0, in the order of their arrival.
#[derive(Clone, Default)]
pub(crate) struct Symbols {
    symbols: Vec<(u64, Symbol)>,
    numbers: HashTable<u32>,
    /// The values of the numerals that arrived after all of `symbols`, and have no stored name.
    unnamed: Vec<u32>,
    /// For each value up to some bound, one more than the number of the symbol that spells it, or 0 if there is none.
    by_value: Vec<u32>,
}

impl Symbols {
    pub fn len(&self) -> usize {
        self.symbols.len() + self.unnamed.len()
    }

    pub fn find(&self, name: &str) -> Option<i64> {
        let matches = |&number: &u32| matches!(&self.symbols[number as usize].1, Symbol::Name(own) if **own == *name);
        match self.numbers.find(FxBuildHasher.hash_one(name), matches) {
            Some(&number) => Some(number.into()),
            None => self.find_numeral(numeral_value(name)?),
        }
    }

    /// `None` also for a value beyond those that [`add_numeral`](Self::add_numeral) has made room for.
    #[inline(always)]
    pub fn find_numeral(&self, value: usize) -> Option<i64> {
        self.by_value.get(value)?.checked_sub(1).map(i64::from)
    }

    /// The number of a numeral that [`find_numeral`](Self::find_numeral) does not know. It is added if it is new.
    pub fn add_numeral(&mut self, value: usize) -> i64 {
        if value >= self.by_value.len() {
            self.make_room_for(value);
            if let Some(number) = self.find_numeral(value) {
                return number;
            }
        }
        let number = self.len();
        if number < ALWAYS_NAMED {
            return self.push(&value.to_string());
        }
        self.unnamed.push(value as u32);
        self.by_value[value] = number as u32 + 1;
        number as i64
    }

    #[cold]
    fn make_room_for(&mut self, value: usize) {
        self.by_value.resize((value + 1).next_power_of_two(), 0);
        for (number, (_, symbol)) in self.symbols.iter().enumerate() {
            if let Symbol::Name(name) = symbol {
                note_numeral(&mut self.by_value, name, number);
            }
        }
    }

    pub fn find_opaque<T: Any + Hash + Eq>(&self, value: &T) -> Option<i64> {
        let matches = |&number: &u32| self.opaque(number.into()) == Some(value);
        self.numbers.find(FxBuildHasher.hash_one(value), matches).map(|&number| number.into())
    }

    /// Adds a name that [`find`](Self::find) does not know.
    pub fn push(&mut self, name: &str) -> i64 {
        self.store_names();
        note_numeral(&mut self.by_value, name, self.symbols.len());
        self.push_name(name)
    }

    /// Adds a value that [`find_opaque`](Self::find_opaque) does not know.
    pub fn push_opaque<T: Any + Hash + Display + Send + Sync>(&mut self, value: T) -> i64 {
        self.store_names();
        self.push_symbol(FxBuildHasher.hash_one(&value), Symbol::Opaque(Arc::new(value)))
    }

    /// Moves the unnamed numerals into `symbols`, so that another kind of symbol can follow them.
    fn store_names(&mut self) {
        for value in std::mem::take(&mut self.unnamed) {
            self.push_name(&value.to_string());
        }
    }

    fn push_name(&mut self, name: &str) -> i64 {
        self.push_symbol(FxBuildHasher.hash_one(name), Symbol::Name(name.into()))
    }

    fn push_symbol(&mut self, hash: u64, symbol: Symbol) -> i64 {
        let number = self.symbols.len() as u32;
        self.symbols.push((hash, symbol));
        self.numbers.insert_unique(hash, number, |&number| self.symbols[number as usize].0);
        number.into()
    }

    fn get(&self, number: i64) -> Option<&Symbol> {
        self.symbols.get(usize::try_from(number).ok()?).map(|(_, symbol)| symbol)
    }

    pub fn name(&self, number: i64) -> Option<Arc<str>> {
        match self.get(number) {
            Some(Symbol::Name(name)) => Some(name.clone()),
            Some(Symbol::Opaque(value)) => Some(value.to_string().into()),
            None => {
                let position = usize::try_from(number).ok()? - self.symbols.len();
                self.unnamed.get(position).map(|value| value.to_string().into())
            }
        }
    }

    pub fn opaque<T: Any>(&self, number: i64) -> Option<&T> {
        match self.get(number)? {
            Symbol::Name(_) => None,
            Symbol::Opaque(value) => (&**value as &dyn Any).downcast_ref(),
        }
    }
}

/// The value of a name that is digits without a zero in front.
pub(super) fn numeral_value(name: &str) -> Option<usize> {
    match name.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] => name.parse().ok(),
        _ => None,
    }
}

/// Enters a symbol in `by_value`, if it is a numeral that has a place there.
fn note_numeral(by_value: &mut [u32], name: &str, number: usize) {
    if let Some(place) = numeral_value(name).and_then(|value| by_value.get_mut(value)) {
        *place = number as u32 + 1;
    }
}

impl Debug for Symbols {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} symbols", self.len())
    }
}
