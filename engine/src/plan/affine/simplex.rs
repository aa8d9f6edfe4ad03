//! The simplex method in exact integers, for programs of a dozen variables.
//!
//! An array is sized by these answers, so a bound that rounding had made too tight would lose items. All cells share
//! one denominator, and each pivot divides by the last one without a remainder (Bareiss's elimination).

use super::super::Linear;

/// The points that keep some forms from being negative, seen from one of their vertices.
///
/// Each row is a form over the columns: first the variables themselves, then the constraints, and last the objective.
/// Each column stands for a constraint that is zero at the vertex, so the rows' constants are their values there.
pub(super) struct Tableau {
    variables: usize,
    /// Row after row: a cell for each column, and then the constant.
    cells: Vec<i64>,
    denominator: i64,
    /// The row that each column stands for. None for a direction in which no constraint changes.
    labels: Vec<Option<usize>>,
    /// Once this is set, nothing is known any more.
    has_overflowed: bool,
}

enum Climb {
    Top,
    /// The row grows without end along this column.
    Endless(usize),
}

impl Tableau {
    /// None if no point satisfies all the `constraints`, which are over cells below `variables`.
    pub fn new(variables: usize, constraints: &[Linear]) -> Option<Self> {
        let width = variables + 1;
        let mut cells = vec![0; (variables + constraints.len() + 1) * width];
        for variable in 0..variables {
            cells[variable * width + variable] = 1;
        }
        for (row, constraint) in cells.chunks_exact_mut(width).skip(variables).zip(constraints) {
            for &(variable, coefficient) in &constraint.terms {
                row[variable] = coefficient;
            }
            row[variables] = constraint.constant;
        }
        let mut tableau =
            Self { variables, cells, denominator: 1, labels: vec![None; variables], has_overflowed: false };
        for column in 0..variables {
            if let Some(row) = tableau.constraint_rows().find(|&row| tableau.cell(row, column) != 0) {
                tableau.pivot(row, column);
            }
        }
        for row in tableau.constraint_rows() {
            if tableau.value(row) >= 0 {
                continue;
            }
            if let Climb::Endless(column) = tableau.climb(row, 0) {
                tableau.pivot(row, column);
            }
            if tableau.value(row) < 0 && !tableau.has_overflowed {
                return None;
            }
        }
        Some(tableau)
    }

    /// The greatest whole value that a sum of variables, each times its coefficient, can have. None if there is no
    /// known bound.
    pub fn greatest(&mut self, terms: &[(usize, i64)]) -> Option<i64> {
        let objective = self.constraint_rows().end;
        for column in 0..=self.variables {
            let products = terms.iter().map(|&(row, factor)| i128::from(factor) * i128::from(self.cell(row, column)));
            self.cells[objective * (self.variables + 1) + column] = i64::try_from(products.sum::<i128>()).ok()?;
        }
        let is_free = |column: usize| self.labels[column].is_none() && self.cell(objective, column) != 0;
        if (0..self.variables).any(is_free) {
            return None;
        }
        match self.climb(objective, i64::MAX) {
            Climb::Top if !self.has_overflowed => Some(self.value(objective).div_euclid(self.denominator)),
            _ => None,
        }
    }

    fn constraint_rows(&self) -> std::ops::Range<usize> {
        self.variables..self.cells.len() / (self.variables + 1) - 1
    }

    fn cell(&self, row: usize, column: usize) -> i64 {
        self.cells[row * (self.variables + 1) + column]
    }

    /// Times the denominator.
    fn value(&self, row: usize) -> i64 {
        self.cell(row, self.variables)
    }

    /// Goes from vertex to vertex until a row is as great as it can be, or is `enough`. No constraint that holds is
    /// broken on the way. Always taking the first row that will do keeps it from going in circles (Bland's rule).
    fn climb(&mut self, row: usize, enough: i64) -> Climb {
        while self.value(row) < enough && !self.has_overflowed {
            let rising = (0..self.variables).filter(|&column| self.cell(row, column) > 0);
            let Some(column) = rising.min_by_key(|&column| self.labels[column]) else { break };
            match self.first_obstacle(column) {
                Some(obstacle) => self.pivot(obstacle, column),
                None => return Climb::Endless(column),
            }
        }
        Climb::Top
    }

    /// The constraint that falls to zero first as a column grows.
    fn first_obstacle(&self, column: usize) -> Option<usize> {
        let falling = self.constraint_rows().filter(|&row| self.cell(row, column) < 0 && self.value(row) >= 0);
        let cross = |row: usize, rival: usize| i128::from(self.value(row)) * -i128::from(self.cell(rival, column));
        falling.min_by(|&left, &right| cross(left, right).cmp(&cross(right, left)))
    }

    /// Lets a column stand for a row.
    fn pivot(&mut self, row: usize, column: usize) {
        let width = self.variables + 1;
        let pivot_row: smallvec::SmallVec<[i64; 16]> = self.cells[row * width..][..width].into();
        let pivot = pivot_row[column];
        let denominator = self.denominator;
        let mut has_overflowed = self.has_overflowed;
        for cells in self.cells.chunks_exact_mut(width) {
            let factor = cells[column] * pivot.signum();
            if factor == 0 && pivot.abs() == denominator {
                continue;
            }
            for (cell, &of_pivot_row) in cells.iter_mut().zip(&pivot_row) {
                let products = cell.checked_mul(pivot.abs()).zip(factor.checked_mul(of_pivot_row));
                let crossed = products.and_then(|(own, taken)| own.checked_sub(taken)).filter(|&it| it != i64::MIN);
                has_overflowed |= crossed.is_none();
                *cell = crossed.unwrap_or(0);
            }
            if denominator != 1 {
                for cell in cells.iter_mut() {
                    *cell /= denominator;
                }
            }
            cells[column] = factor;
        }
        self.has_overflowed = has_overflowed;
        if has_overflowed {
            self.cells.fill(0);
        }
        self.denominator = pivot.abs().max(1);
        self.labels[column] = Some(row);
    }
}
