//! Which modules an application uses.

use rustc_hash::FxHashSet;
use tappet_station::Diagnostic;

use crate::Application;
use crate::syntax::ast::{Declarations, Name, Relation};

/// Shows `see` every part of some modules, and of all modules that those use.
pub(crate) fn visit<'d>(
    declarations: &'d Declarations,
    modules: impl Iterator<Item = &'d Name>,
    see: &mut impl FnMut(&'d Relation),
) {
    let (mut names, mut seen): (Vec<&Name>, _) = (modules.collect(), FxHashSet::default());
    while let Some(name) = names.pop() {
        if seen.insert(&name.text) {
            let named = declarations.modules.iter().filter(|module| module.name.text == name.text);
            for part in named.flat_map(|module| parts(&module.body)) {
                names.extend(module_used(part));
                see(part);
            }
        }
    }
}

/// A relation and all that is written within it.
pub(crate) fn parts(relation: &Relation) -> Vec<&Relation> {
    let (mut all, mut open) = (Vec::new(), vec![relation]);
    while let Some(part) = open.pop() {
        all.push(part);
        match part {
            Relation::Choice(inner) | Relation::Priority(inner) => open.extend(inner.iter().rev()),
            Relation::Each(_, body) => open.push(body),
            Relation::Rule { .. } | Relation::Module(..) => {}
        }
    }
    all
}

fn module_used(relation: &Relation) -> Option<&Name> {
    if let Relation::Module(name, _) = relation { Some(name) } else { None }
}

impl Application {
    /// What is allowed, but most likely a mistake: a module that nothing uses.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let declarations = &self.declarations;
        let top = declarations.relations.iter().flat_map(|(_, relation)| parts(relation));
        let mut used: Vec<&Name> = top.filter_map(module_used).chain(&declarations.observers).collect();
        visit(declarations, used.clone().into_iter(), &mut |part| used.extend(module_used(part)));
        let is_unused = |name: &&Name| used.iter().all(|it| it.text != name.text);
        // An override may leave the parts of the module that it replaces unused.
        let is_own = |name: &&Name| !self.is_built_in(name.place.file);
        let warning = |name: &Name| {
            Diagnostic::warning(format!("nothing uses module {}, so its rules never fire", name.text))
                .at(&self.sources[name.place.file], name.place.start..name.place.end)
                .help("use it in `transrel` or in another module, or add its rules to one with `extend module`")
        };
        declarations.modules.iter().map(|module| &module.name).filter(is_unused).filter(is_own).map(warning).collect()
    }
}
