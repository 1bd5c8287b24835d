//! Remembers what calls of macros and built-in functions have come to. An application asks the same of an element again
//! for each route that meets it, which in a dense station would take far longer than to write down the answers.

use rustc_hash::FxHashMap;

use super::Value;
use crate::ElementId;

/// A call is remembered if its evaluation steps and the members of its result number so many. A lower number spares
/// more evaluations, but fills the memory with answers that are found again sooner than they are looked up.
const WORTH_KEEPING: usize = 24;
/// All is forgotten once the results and their members number so many, which bounds the memory.
const CAPACITY: usize = 1 << 21;

/// The name of a macro or function, with its arguments.
#[derive(Clone, Copy)]
pub(super) struct Call<'a>(&'a str, Arguments);

type Arguments = [Option<ElementId>; 2];

impl<'a> Call<'a> {
    /// Only calls with up to two arguments, which are all elements, are remembered.
    pub fn of(name: &'a str, arguments: &[Value]) -> Option<Self> {
        match *arguments {
            [] => Some(Self(name, [None, None])),
            [Value::Element(only)] => Some(Self(name, [Some(only), None])),
            [Value::Element(first), Value::Element(second)] => Some(Self(name, [Some(first), Some(second)])),
            _ => None,
        }
    }
}

#[derive(Default)]
pub(super) struct Memo<'a> {
    results: FxHashMap<&'a str, FxHashMap<Arguments, Value<'a>>>,
    size: usize,
}

impl<'a> Memo<'a> {
    pub fn get(&self, Call(name, arguments): Call<'a>) -> Option<Value<'a>> {
        self.results.get(name)?.get(&arguments).cloned()
    }

    /// Remembers the result of a call that took so many evaluation steps, if that is worth it.
    pub fn offer(&mut self, Call(name, arguments): Call<'a>, result: &Value<'a>, steps: usize) {
        let members = match result {
            Value::List(items) => items.len(),
            Value::Map(entries) => entries.len(),
            Value::Effects(effects) => effects.len(),
            _ => 0,
        };
        if steps + members >= WORTH_KEEPING {
            if self.size > CAPACITY {
                *self = Self::default();
            }
            self.size += 1 + members;
            self.results.entry(name).or_default().insert(arguments, result.clone());
        }
    }
}
