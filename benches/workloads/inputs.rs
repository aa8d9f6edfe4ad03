//! The facts of each workload.

use super::tables::Tables;

#[derive(Clone, Copy)]
pub enum Size {
    /// So large that the hand-written program takes tens of milliseconds.
    Full,
    /// So small that any way of running the spec ends at once: for checking values.
    Small,
}

impl Size {
    fn choose(self, full: usize, small: usize) -> usize {
        match self {
            Self::Full => full,
            Self::Small => small,
        }
    }
}

pub fn hmm(tables: &mut Tables, size: Size) {
    let length = size.choose(40_000, 200);
    let states = size.choose(64, 7);
    let vocabulary = 50;
    tables.string("word", length, 0..vocabulary);
    tables.fact("length", &[length]);
    tables.weighted("begin", &[states], 0.01..1.0);
    tables.weighted("move", &[states, states], 0.001..0.03);
    tables.weighted("emit", &[states, vocabulary], 0.001..0.04);
}

pub fn projective(tables: &mut Tables, size: Size) {
    let length = size.choose(500, 30);
    tables.positions("word", length);
    tables.fact("last", &[length - 1]);
    tables.arcs("arc", length, 0.01..1.0);
}

pub fn dense_pcfg(tables: &mut Tables, size: Size) {
    let length = size.choose(100, 14);
    let symbols = size.choose(32, 5);
    tables.weighted("leaf", &[symbols, length], 0.01..1.0);
    tables.fact("length", &[length]);
    tables.weighted("root", &[symbols], 0.01..1.0);
    tables.weighted("rule", &[symbols, symbols, symbols], 0.0001..0.002);
}

pub fn edit(tables: &mut Tables, size: Size) {
    let letters = 20;
    two_strings(tables, size.choose(3000, 70), size.choose(3000, 61), letters);
    tables.weighted("swap", &[letters, letters], 0.0..3.0);
    tables.weighted("gap", &[letters], 1.0..2.0);
}

pub fn rna(tables: &mut Tables, size: Size) {
    let length = size.choose(900, 50);
    tables.string("base", length, 0..4);
    tables.fact("length", &[length]);
    let mut pairs = tables.table("pairs");
    for (left, right, weight) in [(0, 3, 7.0), (1, 2, 20.0), (2, 3, 3.0)] {
        pairs.weighted_row(&[left, right], weight);
        pairs.weighted_row(&[right, left], weight);
    }
}

pub fn bilexical(tables: &mut Tables, size: Size) {
    let length = size.choose(120, 15);
    tables.positions("word", length);
    tables.fact("length", &[length]);
    tables.arcs("arc", length, 0.01..0.3);
}

pub fn all_paths(tables: &mut Tables, size: Size) {
    tables.graph("edge", size.choose(1500, 60), 5);
}

pub fn route(tables: &mut Tables, size: Size) {
    tables.fact("source", &[0]);
    tables.fact("target", &[1]);
    tables.graph("edge", size.choose(200_000, 500), 6);
}

pub fn semi_markov(tables: &mut Tables, size: Size) {
    let length = size.choose(30_000, 120);
    let states = size.choose(32, 5);
    let limit = size.choose(50, 7);
    let vocabulary = 50;
    tables.string("word", length, 0..vocabulary);
    tables.fact("length", &[length]);
    tables.fact("limit", &[limit]);
    tables.weighted("begin", &[states], 0.01..1.0);
    tables.weighted("move", &[states, states], 0.001..0.06);
    tables.weighted("first", &[states, vocabulary], 0.01..1.0);
    tables.weighted("last", &[states, vocabulary], 0.01..1.0);
    // The table goes beyond the limit, so that a run that ignores the limit gives another value.
    let mut durations = tables.table("duration");
    for state in 0..states {
        for duration in 1..=2 * limit {
            durations.weighted_row(&[state, duration], tables.uniform(&(0.001..0.04)));
        }
    }
}

pub fn knapsack(tables: &mut Tables, size: Size) {
    let objects = size.choose(5000, 40);
    tables.string("weight", objects, 1..size.choose(200, 30));
    tables.weighted("profit", &[objects], -100.0..-1.0);
    tables.fact("objects", &[objects]);
    tables.fact("capacity", &[size.choose(25_000, 200)]);
}

pub fn gotoh(tables: &mut Tables, size: Size) {
    let letters = 20;
    tables.string("upper", size.choose(3000, 70), 0..letters);
    tables.string("lower", size.choose(3000, 61), 0..letters);
    let mut swaps = tables.table("swap");
    for upper in 0..letters {
        for lower in 0..letters {
            let costs = if upper == lower { -9.0..-4.0 } else { -1.0..3.0 };
            swaps.weighted_row(&[upper, lower], tables.uniform(&costs));
        }
    }
    // Gaps are so cheap that the best alignment of random strings has both kinds.
    tables.constant("open", 4.0);
    tables.constant("extend", 0.5);
}

pub fn trigram_hmm(tables: &mut Tables, size: Size) {
    let length = size.choose(3000, 60);
    let states = size.choose(32, 5);
    let vocabulary = 50;
    tables.string("word", length, 0..vocabulary);
    tables.fact("length", &[length]);
    tables.weighted("begin", &[states, states], 0.01..1.0);
    tables.weighted("move", &[states, states, states], 0.001..0.06);
    tables.weighted("emit", &[states, vocabulary], 0.001..0.04);
}

pub fn floyd_warshall(tables: &mut Tables, size: Size) {
    let nodes = size.choose(500, 25);
    tables.graph("edge", nodes, size.choose(50, 4));
    tables.fact("nodes", &[nodes]);
    tables.fact("trip", &[0, 1]);
}

pub fn itg(tables: &mut Tables, size: Size) {
    let source_length = size.choose(28, 7);
    let target_length = size.choose(28, 6);
    let vocabulary = 20;
    tables.string("source", source_length, 0..vocabulary);
    tables.string("target", target_length, 0..vocabulary);
    tables.fact("lengths", &[source_length, target_length]);
    tables.positions("source_gap", source_length + 1);
    tables.positions("target_gap", target_length + 1);
    tables.weighted("translate", &[vocabulary, vocabulary], 0.01..1.0);
    tables.weighted("drop", &[vocabulary], 0.01..0.1);
    tables.weighted("add", &[vocabulary], 0.01..0.1);
    tables.constant("straight", 0.3);
    tables.constant("inverted", 0.2);
}

pub fn lcs(tables: &mut Tables, size: Size) {
    two_strings(tables, size.choose(5000, 70), size.choose(5000, 61), 4);
    tables.constant("reward", -1.0);
}

/// The letters are a blank, which is 0, and four bases, as when a sequencer's signal is aligned with a strand of DNA.
pub fn ctc(tables: &mut Tables, size: Size) {
    let frames = size.choose(8000, 90);
    let bases = size.choose(2500, 25);
    let letters = 5;
    tables.weighted("frame", &[frames, letters], 0.01..0.4);
    tables.fact("frames", &[frames]);
    let mut labels = tables.table("label");
    for position in 0..=2 * bases {
        let letter = if position % 2 == 0 { 0 } else { tables.random.usize(1..letters) };
        labels.row(&[position, letter]);
    }
    let mut finals = tables.table("final");
    finals.row(&[2 * bases - 1]);
    finals.row(&[2 * bases]);
}

pub fn rod_cutting(tables: &mut Tables, size: Size) {
    let length = size.choose(16_000, 150);
    tables.fact("length", &[length]);
    let mut prices = tables.table("price");
    for piece in 1..=length {
        let worth = piece as f64;
        prices.weighted_row(&[piece], tables.uniform(&(-1.2 * worth..-0.8 * worth)));
    }
}

pub fn coin_change(tables: &mut Tables, size: Size) {
    let kinds = size.choose(2400, 30);
    let amount = size.choose(80_000, 300);
    // No way has more than eight coins, which keeps every count within a machine word.
    tables.string("coin", kinds, amount / 8..amount / 2);
    tables.fact("kinds", &[kinds]);
    tables.fact("amount", &[amount]);
}

/// Points scattered over a square, with a leash that allows about five pairs in six.
pub fn frechet(tables: &mut Tables, size: Size) {
    let side = 1000;
    let owner_end = size.choose(5000, 70);
    let dog_end = size.choose(5000, 61);
    for (name, end) in [("owner", owner_end), ("dog", dog_end)] {
        let mut curve = tables.table(name);
        // Both start and end in the middle, which is within the leash of every point.
        curve.row(&[0, side / 2, side / 2]);
        for position in 1..end {
            curve.row(&[position, tables.random.usize(0..side), tables.random.usize(0..side)]);
        }
        curve.row(&[end, side / 2, side / 2]);
    }
    tables.fact("leash", &[780]);
    tables.fact("ends", &[owner_end, dog_end]);
}

fn two_strings(tables: &mut Tables, upper_length: usize, lower_length: usize, letters: usize) {
    tables.string("upper", upper_length, 0..letters);
    tables.string("lower", lower_length, 0..letters);
    tables.fact("lengths", &[upper_length, lower_length]);
}
