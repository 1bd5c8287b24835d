//! The static checks of expressions that read attributes.

use super::Checker;
use crate::syntax::ast::{Expr, Kind};
use crate::syntax::own::Type;

impl Checker<'_> {
    /// Reports a named value that is compared with an attribute, but is not one of its choices. It could have the
    /// number of one, and the comparison would then mean something else.
    pub(super) fn among_choices(&mut self, attribute: &Expr, value: &Expr) {
        let (Kind::Call(name, arguments), Kind::Name(word)) = (&*attribute.kind, &*value.kind) else { return };
        let Some(function) = self.globals.world.attributes.get(name.text.as_str()) else { return };
        if arguments.len() != 1 || self.local(word).is_some() || !self.globals.constants.contains_key(word.as_str()) {
            return;
        }
        let mut choices = Vec::new();
        for declared in &function.declared {
            let Type::Choice(values) = &declared.member else { return };
            choices.extend(values.iter().filter_map(|it| Some(it.1.as_ref()?.text.as_str())));
        }
        if !choices.contains(&word.as_str()) {
            let error = value.place.error(format!("{word} is not a value of {}", name.text));
            self.errors.push(error.help(format!("its values are {}", choices.join(", "))));
        }
    }
}
