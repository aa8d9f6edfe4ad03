//! From a spec's text to a checked [`System`].
//!
//! `file` reads the RON, `include` merges files, `syntax` parses the strings, and the rest check what they say.
//! `template` reads a rule that has a `for`, and `expansion` copies it once the facts are known.
//! `degree`, `lints` and `folding` analyse and rewrite a checked system; `spelling` and `sheet` write it out again.

pub(crate) mod binding;
mod builds;
mod conditions;
mod declarations;
mod degree;
mod expansion;
mod expression;
mod file;
mod folding;
mod hints;
mod include;
mod lints;
mod rule;
pub(crate) mod sheet;
mod size;
pub(crate) mod spelling;
mod strata;
mod substitution;
mod syntax;
mod system;
mod template;
mod text;

use std::sync::Arc;

use declarations::Declarations;
pub use degree::{Complexity, Degree};
use expansion::Templates;
pub use folding::Folded;
use include::Spec;
use rustc_hash::FxHashSet;
pub use sheet::RuleText;
use sheet::Sheet;
pub use system::System;
pub(crate) use system::*;
use template::RuleTemplate;

use crate::{Diagnostic, Source};

impl System {
    /// Reads and checks a spec. The files that it includes are found relative to the source's name.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        Self::parse_with(source, &|_| None)
    }

    /// Like [`parse`](Self::parse), but `builtin` is asked first for each name in `include`.
    pub fn parse_with(source: &Source, builtin: &dyn Fn(&str) -> Option<Source>) -> Result<Self, Diagnostic> {
        let spec = include::load(source, builtin)?;
        let is_sketch = spec.rules.iter().any(template::is_template);
        let mut declarations = Declarations::check(&spec.declarations, is_sketch)?;
        let (mut rules, mut templates, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        for written in &spec.rules {
            let template =
                template::is_template(written).then(|| RuleTemplate::read(written, &declarations)).transpose()?;
            let (sketch, parameters) = match &template {
                Some(template) => template.sketch()?,
                None => (written.clone(), Vec::new()),
            };
            let rule = rule::check(&sketch, parameters, &mut declarations, &mut warnings)?;
            rules.push(Rule { is_template: template.is_some(), ..rule });
            templates.push(template);
        }
        let mut definition = define(&spec, source, declarations, rules, &spec.rules)?;
        definition.warnings.splice(..0, warnings);
        definition.templates = is_sketch.then(|| Templates::new(spec, source.clone(), templates));
        Ok(Self(Arc::new(definition)))
    }

    /// The spec's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What the spec says that it does; maybe empty.
    pub fn about(&self) -> &str {
        &self.0.about
    }

    /// The name of the goal relation.
    pub fn goal(&self) -> &str {
        &self.0.relations[self.0.goal.0].name
    }

    /// Whether the goal can have more than one item.
    #[doc(hidden)]
    pub fn goal_has_columns(&self) -> bool {
        !self.0.relations[self.0.goal.0].columns.is_empty()
    }

    /// The names of the relations that facts supply.
    pub fn inputs(&self) -> impl Iterator<Item = &str> {
        self.0.relations.iter().filter(|relation| relation.is_input).map(|relation| &*relation.name)
    }

    /// The names of the relations that rules derive.
    pub fn items(&self) -> impl Iterator<Item = &str> {
        let mut seen = FxHashSet::default();
        let items = self.0.relations.iter().filter(|relation| !relation.is_input);
        items.map(|relation| &*relation.name).filter(move |&name| seen.insert(name))
    }

    /// Likely slips that do not keep the spec from running.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }
}

/// Checks what concerns the rules together.
fn define(
    spec: &Spec,
    source: &Source,
    mut declarations: Declarations,
    rules: Vec<Rule>,
    texts: &[file::WrittenRule],
) -> Result<Definition, Diagnostic> {
    let goal = declarations.goal(spec.goal.as_ref(), source)?;
    hints::check_orders(&spec.orders, &mut declarations)?;
    let size_names = hints::check_sizes(&spec.sizes, &mut declarations)?;
    let strata = strata::stratify(&declarations.relations, &rules)?;
    hints::check_strata(&declarations.relations, &strata)?;
    let warnings = strata::never_concluded(&declarations.relations, &rules, goal, source);
    let Declarations { sorts, relations, functions, constants, .. } = declarations;
    Ok(Definition {
        inferred: Default::default(),
        name: spec.name.clone(),
        about: spec.about.clone(),
        sorts,
        relations,
        functions,
        constants,
        rules,
        goal,
        strata,
        size_names,
        warnings,
        sheet: Sheet::new(spec, texts),
        templates: None,
        expanded_for: Vec::new(),
    })
}

impl Type {
    /// `Pos`, `Int` or the sort's name.
    pub(crate) fn name_among(self, sorts: &[SortDeclaration]) -> &str {
        match self {
            Self::Pos => "Pos",
            Self::Int => "Int",
            Self::Symbol(sort) => &sorts[sort.0].name,
        }
    }
}

/// The spec as one text, with all that it includes, and without its comments.
impl std::fmt::Display for System {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.sheet.fmt(out)
    }
}

impl crate::Facts {
    /// No facts, with each input of a system declared.
    pub fn for_system(system: &System) -> Self {
        let mut facts = Self::new();
        for relation in system.0.relations.iter().filter(|relation| relation.is_input) {
            let columns: Vec<&str> = relation.columns.iter().map(|kind| kind.name_among(&system.0.sorts)).collect();
            facts.declare(&relation.name, &columns);
        }
        facts
    }
}
