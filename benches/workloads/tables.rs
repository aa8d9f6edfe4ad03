//! Writes a folder of random tab-separated tables.
//!
//! Rows go straight to their files. A child process starts with its parent's peak memory on its account, so a table
//! held in memory here would be charged to every program that is measured afterwards.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use fastrand::Rng;

const SEED: u64 = 1;

pub struct Tables {
    folder: PathBuf,
    pub random: Rng,
}

/// One relation's file.
pub struct Table(BufWriter<File>);

impl Tables {
    pub fn create(folder: &Path) -> Self {
        fs::create_dir_all(folder).expect("the folder can be made");
        Self { folder: folder.into(), random: Rng::with_seed(SEED) }
    }

    /// An empty table, to be filled by the caller.
    pub fn table(&self, name: &str) -> Table {
        let file = File::create(self.folder.join(format!("{name}.tsv"))).expect("the folder is writable");
        Table(BufWriter::new(file))
    }

    /// A number from the uniform distribution, with six decimals.
    pub fn uniform(&mut self, range: &Range<f64>) -> f64 {
        let number = range.start + self.random.f64() * (range.end - range.start);
        (number * 1e6).round() / 1e6
    }

    /// A relation with one fact.
    pub fn fact(&self, name: &str, arguments: &[usize]) {
        self.table(name).row(arguments);
    }

    /// A relation without columns.
    pub fn constant(&self, name: &str, weight: f64) {
        self.table(name).weighted_row(&["()"], weight);
    }

    /// The positions below `count`.
    pub fn positions(&self, name: &str, count: usize) {
        let mut table = self.table(name);
        for position in 0..count {
            table.row(&[position]);
        }
    }

    /// One of `values` at each position below `length`.
    pub fn string(&mut self, name: &str, length: usize, values: Range<usize>) {
        let mut table = self.table(name);
        for position in 0..length {
            table.row(&[position, self.random.usize(values.clone())]);
        }
    }

    /// A weight for every cell of an array of this shape.
    pub fn weighted(&mut self, name: &str, shape: &[usize], weights: Range<f64>) {
        let mut table = self.table(name);
        let mut indexes = vec![0; shape.len()];
        for cell in 0..shape.iter().product() {
            let mut rest: usize = cell;
            for (index, size) in indexes.iter_mut().zip(shape).rev() {
                *index = rest % size;
                rest /= size;
            }
            table.weighted_row(&indexes, self.uniform(&weights));
        }
    }

    /// A weight for every pair of different words.
    pub fn arcs(&mut self, name: &str, words: usize, weights: Range<f64>) {
        let mut table = self.table(name);
        for head in 0..words {
            for dependent in 0..words {
                if head != dependent {
                    table.weighted_row(&[head, dependent], self.uniform(&weights));
                }
            }
        }
    }

    /// Edges with whole costs from each node to `degree` different nodes, less any edge to itself.
    pub fn graph(&mut self, name: &str, nodes: usize, degree: usize) {
        let mut table = self.table(name);
        for source in 0..nodes {
            let mut targets = Vec::new();
            while targets.len() < degree {
                let target = self.random.usize(0..nodes);
                if !targets.contains(&target) {
                    targets.push(target);
                }
            }
            for target in targets {
                if target != source {
                    table.weighted_row(&[source, target], f64::from(self.random.u32(1..1000)));
                }
            }
        }
    }
}

impl Table {
    pub fn row(&mut self, arguments: &[usize]) {
        let (last, others) = arguments.split_last().expect("a row has an argument");
        self.line(others, last);
    }

    pub fn weighted_row(&mut self, arguments: &[impl Display], weight: f64) {
        self.line(arguments, weight);
    }

    fn line(&mut self, fields: &[impl Display], last_field: impl Display) {
        for field in fields {
            write!(self.0, "{field}\t").expect("the table is writable");
        }
        writeln!(self.0, "{last_field}").expect("the table is writable");
    }
}
