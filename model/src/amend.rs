//! The changes that one file of an application makes to what another declares.

use rustc_hash::FxHashMap;
use tappet_station::nearest;

use crate::syntax::ast::{Amendment, Declarations, Definition, Expr, IdlError, Name, Quantity, Relation};

/// Makes all changes. Those of an importing file come last, so that they prevail.
pub(crate) fn apply(declarations: &mut Declarations) -> Result<(), IdlError> {
    override_macros(declarations)?;
    let (settings, others): (Vec<_>, Vec<_>) =
        std::mem::take(&mut declarations.amendments).into_iter().partition(|it| matches!(it, Amendment::Set(..)));
    let (extensions, others): (Vec<_>, Vec<_>) =
        others.into_iter().partition(|it| matches!(it, Amendment::ExtendModule(_)));
    // An extension adds to the module that is left after all overrides.
    let mut overridden: Vec<String> = Vec::new();
    for amendment in others.into_iter().chain(extensions).chain(settings) {
        let mut only_once = |what: &str, name: &Name| {
            let key = format!("{what} {}", name.text);
            if overridden.contains(&key) {
                return Err(name.place.error(format!("{key} is overridden twice")));
            }
            overridden.push(key);
            Ok(())
        };
        match amendment {
            Amendment::Set(name, value) => set(declarations, &name, value)?,
            Amendment::OverrideModule(module) => {
                only_once("module", &module.name)?;
                let old = same("module", declarations.modules.iter_mut(), &module)?;
                *old = module;
            }
            Amendment::OverrideProcedure(procedure) => {
                only_once("procedure", &procedure.definition.name)?;
                let all = declarations.procedures.iter_mut().map(|it| &mut it.definition);
                let name = same("procedure", all, &procedure.definition)?.name.text.clone();
                declarations.procedures.retain(|it| it.definition.name.text != name);
                declarations.procedures.push(procedure);
            }
            Amendment::ExtendModule(module) => extend(declarations, module)?,
            Amendment::Drop(name) => drop_named(declarations, name)?,
        }
    }
    Ok(())
}

fn override_macros(declarations: &mut Declarations) -> Result<(), IdlError> {
    let signature = |it: &Definition<Expr>| (it.name.text.clone(), it.parameters.len());
    let mut open: FxHashMap<_, usize> = declarations.macros.iter().map(signature).zip(0..).collect();
    for definition in std::mem::take(&mut declarations.overrides) {
        let (name, count) = signature(&definition);
        let Some(at) = open.remove(&(name.clone(), count)) else {
            let message = format!("there is no macro {name} of {count} argument(s) left to override");
            let help = "import the file that defines it, and override it only once";
            return Err(definition.name.place.error(message).help(help));
        };
        declarations.macros[at] = definition;
    }
    Ok(())
}

pub(crate) fn unknown<'a>(what: &str, name: &Name, known: impl IntoIterator<Item = &'a str>) -> IdlError {
    let error = name.place.error(format!("unknown {what} `{}`", name.text));
    match nearest(&name.text, known) {
        Some(similar) => error.help(format!("did you mean `{similar}`?")),
        None => error,
    }
}

/// The definition that another is to change. It has the same name and as many parameters.
fn same<'d, T>(
    what: &str,
    all: impl Iterator<Item = &'d mut Definition<T>>,
    new: &Definition<T>,
) -> Result<&'d mut Definition<T>, IdlError> {
    let (mut found, others): (Vec<_>, Vec<_>) = all.partition(|it| it.name.text == new.name.text);
    match found.pop() {
        None => Err(unknown(what, &new.name, others.iter().map(|it| it.name.text.as_str()))),
        Some(old) if old.parameters.len() == new.parameters.len() => Ok(old),
        Some(old) => {
            Err(new.name.place.error(format!("{what} {} has {} parameter(s)", old.name.text, old.parameters.len())))
        }
    }
}

/// The new rules stand after the old, as a further choice.
fn extend(declarations: &mut Declarations, module: Definition<Relation>) -> Result<(), IdlError> {
    let old = same("module", declarations.modules.iter_mut(), &module)?;
    if let Some((old, new)) = old.parameters.iter().zip(&module.parameters).find(|(old, new)| old.text != new.text) {
        return Err(new.place.error(format!("the module that this extends calls this parameter {}", old.text)));
    }
    let rules = std::mem::replace(&mut old.body, Relation::Choice(Vec::new()));
    old.body = Relation::Choice(vec![rules, module.body]);
    Ok(())
}

/// Where several files set a parameter, the user's settings prevail, and then the file that was read first.
fn set(declarations: &mut Declarations, name: &Name, value: Quantity) -> Result<(), IdlError> {
    let Some(parameter) = declarations.parameters.iter_mut().find(|it| it.name.text == name.text) else {
        return Err(unknown("parameter", name, declarations.parameters.iter().map(|it| it.name.text.as_str())));
    };
    match (parameter.default.is_time, value.is_time) {
        (true, false) => Err(value.place.error(format!("{} is a time", name.text)).help("add its unit: ms, s or min")),
        (false, true) => Err(value.place.error(format!("{} is a plain number, not a time", name.text))),
        _ if parameter.set.is_some_and(|earlier| earlier.place.file == value.place.file) => {
            Err(name.place.error(format!("{} is set twice in this file", name.text)))
        }
        _ => {
            if parameter.set.is_none() || Some(value.place.file) == declarations.settings {
                parameter.set = Some(value);
            }
            Ok(())
        }
    }
}

/// A requirement goes out of scope, so that the evidence still lists it. A field fault is left out of the model.
fn drop_named(declarations: &mut Declarations, name: Name) -> Result<(), IdlError> {
    let mut faults = Vec::new();
    let roots = declarations.fault_modules.iter();
    crate::usage::visit(declarations, roots, &mut |relation| {
        if let Relation::Rule { name, .. } = relation {
            faults.push(name.text.clone());
        }
    });
    if let Some(requirement) = declarations.requirements.iter_mut().find(|it| it.id.text == name.text) {
        requirement.clauses.clear();
        requirement.out_of_scope = Some("The application drops it.".to_owned());
    } else if !faults.contains(&name.text) {
        let ids = declarations.requirements.iter().map(|it| it.id.text.as_str());
        return Err(unknown("requirement or field fault", &name, ids.chain(faults.iter().map(String::as_str))));
    }
    declarations.dropped.push(name);
    Ok(())
}
