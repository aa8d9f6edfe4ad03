//! Sets of integer points that are given by linear inequalities.

use smallvec::SmallVec;

use super::super::{Interval, Linear};
use super::simplex::Tableau;

/// Within these sizes, a sum of forms that are multiplied by each other's coefficients cannot overflow.
const LARGEST_COEFFICIENT: u64 = 1 << 12;
const LARGEST_CONSTANT: u64 = 1 << 36;

/// Eliminating a variable adds no more inequalities than this.
const MOST_COMBINATIONS: usize = 64;

/// The integer points in a box at which some forms are not negative.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Region {
    /// One for each variable.
    pub bounds: Vec<Interval>,
    /// Each has two variables or more, whose coefficients have no common divisor.
    pub inequalities: Vec<Linear>,
    is_contradictory: bool,
}

impl Linear {
    /// Whether a [`Region`] can hold this form.
    pub fn is_modest(&self) -> bool {
        self.constant.unsigned_abs() <= LARGEST_CONSTANT
            && self.terms.iter().all(|&(_, coefficient)| coefficient.unsigned_abs() <= LARGEST_COEFFICIENT)
    }
}

impl Region {
    /// All points with so many variables.
    pub fn everything(variables: usize) -> Self {
        Self { bounds: vec![Interval::ALL; variables], inequalities: Vec::new(), is_contradictory: false }
    }

    /// Keeps the points at which `form` is not negative. A form that is not [modest](Linear::is_modest) is ignored,
    /// and gives false.
    pub fn require(&mut self, mut form: Linear) -> bool {
        if !form.is_modest() {
            return false;
        }
        let divisor = form.terms.iter().fold(0, |divisor, &(_, coefficient)| gcd(divisor, coefficient.abs()));
        if divisor > 1 {
            form.constant = form.constant.div_euclid(divisor);
            for (_, coefficient) in &mut form.terms {
                *coefficient /= divisor;
            }
        }
        match form.terms[..] {
            [] => self.is_contradictory |= form.constant < 0,
            [(variable, 1)] => self.bounds[variable].low = self.bounds[variable].low.max(-form.constant),
            [(variable, _)] => self.bounds[variable].high = self.bounds[variable].high.min(form.constant),
            _ => match self.inequalities.iter_mut().find(|known| known.terms == form.terms) {
                Some(known) => known.constant = known.constant.min(form.constant),
                None => self.inequalities.push(form),
            },
        }
        true
    }

    /// Keeps the points at which `form` lies in an interval. False if some of that had to be ignored.
    pub fn confine(&mut self, form: &Linear, interval: Interval) -> bool {
        let mut is_exact = true;
        if interval.low != i64::MIN {
            is_exact &= interval.low.unsigned_abs() <= LARGEST_CONSTANT && self.require(form.shifted(-interval.low));
        }
        if interval.high != i64::MAX {
            is_exact &=
                interval.high.unsigned_abs() <= LARGEST_CONSTANT && self.require(form.negated().shifted(interval.high));
        }
        is_exact
    }

    /// Keeps the points that `forms`, one for each variable of `target`, take into it. False if some of that had to be
    /// ignored.
    pub fn confine_to(&mut self, forms: &[Linear], target: &Self) -> bool {
        if !forms.iter().all(Linear::is_modest) {
            return false;
        }
        self.is_contradictory |= target.is_contradictory;
        let mut is_exact = true;
        for (form, &interval) in forms.iter().zip(&target.bounds) {
            is_exact &= self.confine(form, interval);
        }
        for inequality in &target.inequalities {
            is_exact &= self.require(inequality.over(forms));
        }
        is_exact
    }

    /// Every form that the region keeps from being negative, its box included.
    pub fn constraints(&self) -> Vec<Linear> {
        let mut constraints = Vec::new();
        for variable in 0..self.bounds.len() {
            constraints.extend(box_constraints(self.bounds[variable], variable));
        }
        constraints.extend(self.inequalities.iter().cloned());
        constraints
    }

    /// Grows to hold the points of `other` too.
    pub fn widen_to(&mut self, other: &Self) {
        for (bounds, &others) in self.bounds.iter_mut().zip(&other.bounds) {
            *bounds = bounds.hull(others);
        }
        self.inequalities.retain_mut(|inequality| {
            let Some(twin) = other.inequalities.iter().find(|twin| twin.terms == inequality.terms) else {
                return false;
            };
            inequality.constant = inequality.constant.max(twin.constant);
            true
        });
    }

    /// None if there is provably no point.
    pub fn extremes(&self) -> Option<Extremes> {
        if self.is_contradictory || self.bounds.iter().any(|bounds| bounds.is_empty()) {
            return None;
        }
        let mut places = vec![None; self.bounds.len()];
        let mut constraints = Vec::new();
        let mut count = 0;
        for variable in self.inequalities.iter().flat_map(Linear::cells) {
            if places[variable].is_none() {
                places[variable] = Some(count);
                constraints.extend(box_constraints(self.bounds[variable], count));
                count += 1;
            }
        }
        for inequality in &self.inequalities {
            constraints.push(inequality.renamed(|variable| places[variable].unwrap_or_default()));
        }
        Some(Extremes { bounds: self.bounds.clone(), places, tableau: Tableau::new(count, &constraints)? })
    }

    /// Whether `form` is provably not negative at any point.
    pub fn implies(&self, form: &Linear) -> bool {
        if form.interval(&self.bounds).low >= 0 {
            return true;
        }
        let is_coupled = |variable| self.inequalities.iter().any(|inequality| inequality.coefficient(variable) != 0);
        form.cells().any(is_coupled) && self.extremes().is_none_or(|mut extremes| extremes.least(form) >= 0)
    }

    /// The same points, in the smallest box and without needless inequalities. None if there is provably no point.
    pub fn simplified(mut self) -> Option<Self> {
        let mut extremes = self.extremes()?;
        for variable in 0..self.bounds.len() {
            let form = Linear::cell(variable);
            self.confine(&form, extremes.range(&form));
        }
        self.inequalities.retain(|inequality| inequality.interval(&self.bounds).low < 0);
        // The longest go first, since short ones make simpler loops.
        self.inequalities.sort_by_key(|inequality| inequality.terms.len());
        for at in (0..self.inequalities.len()).rev() {
            let inequality = self.inequalities.remove(at);
            if !self.implies(&inequality) {
                self.inequalities.insert(at, inequality);
            }
        }
        self.bounds.iter().all(|bounds| !bounds.is_empty()).then_some(self)
    }

    /// Forgets a variable, and gives the constraints that mentioned it. What they imply about the other variables
    /// is kept, as far as that is cheap (Fourier–Motzkin elimination).
    pub fn eliminate(&mut self, variable: usize) -> Vec<Linear> {
        let mut removed: Vec<Linear> = box_constraints(self.bounds[variable], variable).collect();
        removed.extend(self.inequalities.extract_if(.., |inequality| inequality.coefficient(variable) != 0));
        self.bounds[variable] = Interval::ALL;
        let most = self.inequalities.len() + MOST_COMBINATIONS;
        for lower in removed.iter().filter(|form| form.coefficient(variable) > 0) {
            for upper in removed.iter().filter(|form| form.coefficient(variable) < 0) {
                let scaled = Linear::default().plus(-upper.coefficient(variable), lower);
                let combined = scaled.plus(lower.coefficient(variable), upper);
                if combined.interval(&self.bounds).low < 0 && self.inequalities.len() < most {
                    self.require(combined);
                }
            }
        }
        removed
    }

    /// Forms that are zero at every point, as far as the constraints say so outright.
    pub fn equations(&self) -> Vec<Linear> {
        let mut equations = Vec::new();
        for (variable, bounds) in self.bounds.iter().enumerate() {
            if bounds.low == bounds.high {
                equations.push(Linear::cell(variable).shifted(-bounds.low));
            }
        }
        for (at, inequality) in self.inequalities.iter().enumerate() {
            if self.inequalities[..at].contains(&inequality.negated()) {
                equations.push(inequality.clone());
            }
        }
        equations
    }
}

fn box_constraints(bounds: Interval, variable: usize) -> impl Iterator<Item = Linear> {
    let lower = (bounds.low != i64::MIN).then(|| Linear::cell(variable).shifted(-bounds.low));
    let upper = (bounds.high != i64::MAX).then(|| Linear::cell(variable).negated().shifted(bounds.high));
    lower.into_iter().chain(upper)
}

fn gcd(left: i64, right: i64) -> i64 {
    if right == 0 { left } else { gcd(right, left % right) }
}

/// Finds how far forms can go in a [`Region`]. The ends of `i64` mean that no bound is known.
pub(crate) struct Extremes {
    bounds: Vec<Interval>,
    /// For each variable that an inequality mentions, its number in the tableau.
    places: Vec<Option<usize>>,
    tableau: Tableau,
}

impl Extremes {
    pub fn greatest(&mut self, form: &Linear) -> i64 {
        let mut sum = i128::from(form.constant);
        let mut coupled: SmallVec<[(usize, i64); 8]> = SmallVec::new();
        for &(variable, coefficient) in &form.terms {
            let Interval { low, high } = self.bounds[variable];
            match (self.places[variable], if coefficient > 0 { high } else { low }) {
                (Some(place), _) => coupled.push((place, coefficient)),
                (None, i64::MIN | i64::MAX) => return i64::MAX,
                (None, end) => sum += i128::from(coefficient) * i128::from(end),
            }
        }
        if !coupled.is_empty() {
            let Some(greatest) = self.tableau.greatest(&coupled) else { return i64::MAX };
            sum += i128::from(greatest);
        }
        i64::try_from(sum.max((i64::MIN + 1).into())).unwrap_or(i64::MAX)
    }

    pub fn least(&mut self, form: &Linear) -> i64 {
        match self.greatest(&form.negated()) {
            i64::MAX => i64::MIN,
            greatest => -greatest,
        }
    }

    pub fn range(&mut self, form: &Linear) -> Interval {
        Interval { low: self.least(form), high: self.greatest(form) }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    const REACH: i64 = 4;

    fn random_form(random: &mut Rng) -> Linear {
        let constant = Linear::constant(random.i64(-3..8));
        (0..3).fold(constant, |form, variable| form.plus(random.i64(-2..=2), &Linear::cell(variable)))
    }

    fn points_of(region: &Region) -> Vec<[i64; 3]> {
        let line = || -REACH..=REACH;
        let cube = line().flat_map(|x| line().flat_map(move |y| line().map(move |z| [x, y, z])));
        let constraints = region.constraints();
        cube.filter(|point| !region.is_contradictory && constraints.iter().all(|form| form.evaluate(point) >= 0))
            .collect()
    }

    #[test]
    fn no_operation_loses_a_point() {
        for seed in 0..500 {
            let random = &mut Rng::with_seed(seed);
            let mut region = Region::everything(3);
            region.bounds.fill(Interval { low: -REACH, high: REACH });
            for _ in 0..random.usize(1..6) {
                region.require(random_form(random));
            }
            let points = points_of(&region);
            assert_eq!(region.clone().simplified().as_ref().map(points_of).unwrap_or_default(), points);
            let Some(mut extremes) = region.extremes() else { continue };
            for _ in 0..4 {
                let form = random_form(random);
                let range = extremes.range(&form);
                assert!(points.iter().all(|point| range.contains(form.evaluate(point))), "seed {seed}");
            }
            region.eliminate(1);
            let shadow = points_of(&region);
            assert!(points.iter().all(|point| shadow.contains(point)), "seed {seed}");
        }
    }

    #[test]
    fn a_chain_of_differences_has_exact_extremes() {
        let step = |later: usize| Linear::cell(later).plus(-1, &Linear::cell(later - 1)).shifted(-1);
        let mut region = Region::everything(3);
        region.require(step(1));
        region.require(step(2));
        let width = Linear::cell(2).plus(-1, &Linear::cell(0));
        assert_eq!(region.extremes().unwrap().range(&width), Interval { low: 2, high: i64::MAX });
        region.confine(&Linear::cell(0), Interval::NATURAL);
        region.confine(&Linear::cell(2), Interval { low: 0, high: 10 });
        assert_eq!(region.extremes().unwrap().range(&Linear::cell(1)), Interval { low: 1, high: 9 });
        region.confine(&width, Interval { low: 0, high: 1 });
        assert!(region.extremes().is_none());
    }
}
