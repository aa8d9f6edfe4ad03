//! Reads a folder of tab-separated tables whose fields are all numbers.

use std::path::PathBuf;

pub struct Tables {
    pub folder: PathBuf,
}

impl Tables {
    /// Each row's `N` arguments, and its weight (1 if it has none).
    pub fn rows<const N: usize>(&self, name: &str) -> Vec<([usize; N], f64)> {
        let text = self.text(name);
        let row = |line: &str| {
            let mut fields = line.split('\t');
            let arguments = std::array::from_fn(|_| fields.next().unwrap().parse().unwrap());
            (arguments, fields.next().map_or(1.0, |weight| weight.parse().unwrap()))
        };
        text.lines().map(row).collect()
    }

    /// A table as a row-major array of this shape, with `absent` where it has no row.
    pub fn dense<const N: usize>(&self, name: &str, shape: [usize; N], absent: f64) -> Vec<f64> {
        let mut array = vec![absent; shape.iter().product()];
        for (indexes, weight) in self.rows::<N>(name) {
            let offset = indexes.iter().zip(shape).fold(0, |offset, (index, size)| offset * size + index);
            array[offset] = weight;
        }
        array
    }

    /// The logarithms of a table's weights, as a row-major array of this shape.
    pub fn dense_logs<const N: usize>(&self, name: &str, shape: [usize; N]) -> Vec<f64> {
        self.dense(name, shape, 0.0).into_iter().map(f64::ln).collect()
    }

    /// A table of two columns as an array with a row for each value of its second column.
    pub fn transposed(&self, name: &str, [first_size, second_size]: [usize; 2]) -> Vec<f64> {
        let mut array = vec![0.0; first_size * second_size];
        for ([first, second], weight) in self.rows(name) {
            array[second * first_size + first] = weight;
        }
        array
    }

    /// The second column of a table whose rows are positions 0, 1, 2, ….
    pub fn string(&self, name: &str) -> Vec<usize> {
        self.rows::<2>(name).iter().map(|(row, _)| row[1]).collect()
    }

    /// The argument of a relation with one column and one fact.
    pub fn number(&self, name: &str) -> usize {
        let ([number], _) = self.rows(name)[0];
        number
    }

    /// The weight of a relation without columns.
    pub fn weight(&self, name: &str) -> f64 {
        self.text(name).trim_start_matches("()").trim().parse().unwrap()
    }

    /// One more than the greatest value in a column.
    pub fn size<const N: usize>(&self, name: &str, column: usize) -> usize {
        self.rows::<N>(name).iter().map(|(row, _)| row[column] + 1).max().unwrap()
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder.join(format!("{name}.tsv"))).unwrap()
    }
}
