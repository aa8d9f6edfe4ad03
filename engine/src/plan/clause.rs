//! A rule with its symbols turned into numbers, and each comparison made one with zero.

use super::{Linear, Polynomial};
use crate::spec::{Argument, Atom, Comparison, Condition, FunctionId, Order, RelationId, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Term {
    Variable(usize),
    Constant(i64),
    Any,
}

impl Term {
    pub fn variable(self) -> Option<usize> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Constant(_) | Self::Any => None,
        }
    }

    #[inline]
    pub fn evaluate(self, variables: &[i64]) -> i64 {
        match self {
            Self::Variable(variable) => variables[variable],
            Self::Constant(constant) => constant,
            Self::Any => 0,
        }
    }

    pub fn as_linear(self) -> Linear {
        self.variable().map_or_else(|| Linear::constant(self.evaluate(&[])), Linear::cell)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub relation: RelationId,
    pub terms: Vec<Term>,
}

impl Pattern {
    /// With repeats.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().filter_map(|term| term.variable())
    }

    /// The first column that holds a variable.
    pub fn column_of(&self, variable: usize) -> Option<usize> {
        self.terms.iter().position(|&term| term == Term::Variable(variable))
    }

    /// Each variable once, after its first column.
    pub fn bindings(&self) -> impl Iterator<Item = (usize, usize)> {
        let variables = self.terms.iter().enumerate().filter_map(|(column, term)| Some((column, term.variable()?)));
        variables.filter(|&(column, variable)| self.column_of(variable) == Some(column))
    }

    pub fn stage(&self, order: &Order) -> Polynomial {
        let mut stage = Polynomial::default();
        stage.add_product(order.constant.into(), Vec::new());
        for (&coefficient, &term) in order.coefficients.iter().zip(&self.terms) {
            match term.variable() {
                Some(variable) => stage.add_product(coefficient.into(), vec![variable]),
                None => stage.add_product(i128::from(coefficient) * i128::from(term.evaluate(&[])), Vec::new()),
            }
        }
        stage
    }
}

/// `polynomial` compared with zero.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub polynomial: Polynomial,
    pub comparison: Comparison,
}

impl Constraint {
    pub fn accepts(&self, value: i128) -> bool {
        match self.comparison {
            Comparison::Equal => value == 0,
            Comparison::NotEqual => value != 0,
            Comparison::Less => value < 0,
            Comparison::LessOrEqual => value <= 0,
            Comparison::Greater => value > 0,
            Comparison::GreaterOrEqual => value >= 0,
        }
    }

    /// The variable that this binds once the `known` ones are, its coefficient, and the rest of the polynomial.
    pub fn solves(&self, known: &[bool]) -> Option<(usize, i128, Polynomial)> {
        let mut unknown = self.polynomial.variables().filter(|&variable| !known[variable]);
        let variable = unknown.next().filter(|_| self.comparison == Comparison::Equal && unknown.next().is_none())?;
        self.polynomial.isolate(variable).map(|(coefficient, rest)| (variable, coefficient, rest))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Application {
    pub function: FunctionId,
    pub arguments: Vec<Term>,
    pub result: Option<Term>,
}

#[derive(Debug)]
pub(crate) struct Clause {
    pub variables: usize,
    /// Those of `from`, then those of `given`.
    pub premises: Vec<Pattern>,
    /// How many are of `from`.
    pub weighted: usize,
    pub absent: Vec<Pattern>,
    pub constraints: Vec<Constraint>,
    pub applications: Vec<Application>,
    pub conclusion: Pattern,
}

impl Clause {
    pub fn new(rule: &Rule, constants: &[i64]) -> Self {
        let term = |argument: &Argument| match *argument {
            Argument::Variable(variable) => Term::Variable(variable.0),
            Argument::Integer(integer) => Term::Constant(integer),
            Argument::Symbol(constant) => Term::Constant(constants[constant.0]),
            Argument::Any => Term::Any,
        };
        let pattern =
            |atom: &Atom| Pattern { relation: atom.relation, terms: atom.arguments.iter().map(term).collect() };
        let (mut constraints, mut applications) = (Vec::new(), Vec::new());
        for condition in &rule.conditions {
            match condition {
                Condition::Compare { left, comparison, right } => {
                    let mut polynomial = Polynomial::default();
                    for (sign, product) in left.0.iter().map(|own| (1, own)).chain(right.0.iter().map(|own| (-1, own)))
                    {
                        let factors = || product.factors.iter().map(term);
                        let numbers = factors().filter(|factor| factor.variable().is_none());
                        let coefficient = numbers.fold(sign * i128::from(product.coefficient), |product, number| {
                            product.saturating_mul(number.evaluate(&[]).into())
                        });
                        polynomial.add_product(coefficient, factors().filter_map(Term::variable).collect());
                    }
                    constraints.push(Constraint { polynomial, comparison: *comparison });
                }
                Condition::Call { function, arguments, result } => applications.push(Application {
                    function: *function,
                    arguments: arguments.iter().map(term).collect(),
                    result: result.as_ref().map(term),
                }),
            }
        }
        Self {
            variables: rule.variables.len(),
            premises: rule.from.iter().chain(&rule.given).map(pattern).collect(),
            weighted: rule.from.len(),
            absent: rule.unless.iter().map(pattern).collect(),
            constraints,
            applications,
            conclusion: pattern(&rule.conclusion),
        }
    }

    /// Whether a `from` or `given` premise is of one of the relations.
    pub fn reads_any(&self, relations: &[RelationId]) -> bool {
        self.premises.iter().any(|premise| relations.contains(&premise.relation))
    }

    /// Whether nothing in the rule but one premise mentions a variable.
    pub fn is_private(&self, variable: usize, premise: usize) -> bool {
        let others = self.premises.iter().enumerate().filter(|&(other, _)| other != premise).map(|(_, other)| other);
        let in_patterns = others.chain(&self.absent).chain([&self.conclusion]).flat_map(Pattern::variables);
        let in_constraints = self.constraints.iter().flat_map(|constraint| constraint.polynomial.variables());
        let applied = self.applications.iter().flat_map(|call| call.arguments.iter().chain(&call.result));
        in_patterns.chain(in_constraints).chain(applied.filter_map(|term| term.variable())).all(|own| own != variable)
    }

    /// The variables that an instance fixes: those of its `from` items and its conclusion, and what equations add.
    pub fn fixed_by_instance(&self) -> Vec<bool> {
        let mut known = vec![false; self.variables];
        for variable in self.premises[..self.weighted].iter().chain([&self.conclusion]).flat_map(Pattern::variables) {
            known[variable] = true;
        }
        while let Some((variable, ..)) = self.constraints.iter().find_map(|constraint| constraint.solves(&known)) {
            known[variable] = true;
        }
        known
    }
}
