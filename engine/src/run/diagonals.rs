//! The kernel of a [`Product`]: all the items of one width at once.
//!
//! A *row* is one symbol's items of one width, side by side by their start. Each start is a *lane*. Bits say which
//! lanes hold an item, and the others hold zero, so that whole rows can be multiplied with vector instructions.

use std::sync::Arc;

use super::kernels::{Sink, Sum};
use super::{Batch, Engine, Entry, Extent, Store};
use crate::Semiring;
use crate::facts::Contents;
use crate::plan::{Coefficients, MOST_POSITIONS, Product, Spans};
use crate::spec::RelationId;

/// So many lanes are multiplied together.
const CHUNK: usize = 8;

/// A table's rows, grouped by the left symbol and then by the right.
pub(crate) struct Pairs<W> {
    /// Each left symbol, and where its pairs end.
    lefts: Vec<(u32, u32)>,
    /// Each right symbol, and where its conclusions end.
    rights: Vec<(u32, u32)>,
    conclusions: Vec<(u32, W)>,
    /// Every symbol is below this.
    symbols: usize,
}

impl<W: Semiring> Pairs<W> {
    pub fn new(table: &Contents, values: &[W], columns: Coefficients) -> Self {
        let symbols = |row: &[i64]| [columns.left, columns.right, columns.conclusion].map(|column| row[column] as u32);
        let mut rows = Vec::with_capacity(table.len());
        table.for_each_row(|ordinal, row| rows.push((symbols(row), &values[ordinal])));
        rows.sort_by_key(|&(symbols, _)| symbols);
        let symbols = rows.iter().flat_map(|&(symbols, _)| symbols).max().map_or(0, |last| last as usize + 1);
        let (mut lefts, mut rights, mut conclusions) = (Vec::new(), Vec::new(), Vec::new());
        for same_left in rows.chunk_by(|one, next| one.0[0] == next.0[0]) {
            for pair in same_left.chunk_by(|one, next| one.0[1] == next.0[1]) {
                conclusions.extend(pair.iter().map(|&([_, _, symbol], value)| (symbol, value.clone())));
                rights.push((pair[0].0[1], conclusions.len() as u32));
            }
            lefts.push((same_left[0].0[0], rights.len() as u32));
        }
        Self { lefts, rights, conclusions, symbols }
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Row {
    lanes: u128,
    /// Where its values begin.
    start: u32,
}

/// The finished items of a relation that have a positive width.
struct Band<W> {
    /// For each symbol, a bit for each width that has a row.
    widths: Vec<u128>,
    /// The same, counted down from the highest bit.
    widths_down: Vec<u128>,
    /// For each symbol that has any, where its rows begin. They follow by width.
    firsts: Vec<u32>,
    rows: Vec<Row>,
    /// Ends in a spare chunk, so that a chunk can begin at any lane.
    values: Vec<W>,
}

impl<W: Semiring> Band<W> {
    fn new() -> Self {
        Self { widths: Vec::new(), widths_down: Vec::new(), firsts: Vec::new(), rows: Vec::new(), values: Vec::new() }
    }

    fn reset(&mut self, symbols: usize) {
        for widths in [&mut self.widths, &mut self.widths_down] {
            widths.clear();
            widths.resize(symbols, 0);
        }
        self.firsts.resize(symbols, 0);
        self.rows.clear();
        self.values.clear();
        self.values.resize(CHUNK, W::zero());
    }

    fn enter(&mut self, spans: Spans, batch: &Batch, width: usize, positions: usize, values: &[W]) {
        for at in 0..batch.members.len() as u32 {
            let (member, columns) = batch.get(at);
            let (symbol, lane) = (columns[spans.symbol] as usize, columns[spans.start] as usize);
            let Some(&widths) = self.widths.get(symbol) else { continue };
            if widths == 0 {
                self.firsts[symbol] = self.rows.len() as u32;
                self.rows.resize(self.rows.len() + positions, Row::default());
            }
            let row = &mut self.rows[self.firsts[symbol] as usize + width];
            if row.lanes == 0 {
                row.start = (self.values.len() - CHUNK) as u32;
                self.values.resize(self.values.len() + if W::ALL_ONE { 0 } else { positions - width }, W::zero());
                self.widths[symbol] |= 1 << width;
                self.widths_down[symbol] |= 1 << (MOST_POSITIONS - 1 - width);
            }
            row.lanes |= 1 << lane;
            if !W::ALL_ONE {
                self.values[row.start as usize + lane] = values[member.id as usize].clone();
            }
        }
    }

    /// The symbol must have some.
    #[inline(always)]
    fn rows_below(&self, symbol: u32, width: usize) -> &[Row] {
        &self.rows[self.firsts[symbol as usize] as usize..][..width]
    }

    fn bytes(&self) -> usize {
        36 * self.widths.len() + size_of_val(&self.rows[..]) + size_of_val(&self.values[..])
    }
}

/// Two rows that meet: the lanes in which both have an item, and where their values for lane 0 are.
#[derive(Clone, Copy, Default)]
struct Split {
    lanes: u128,
    left: u32,
    right: u32,
}

/// The rows of the width at hand.
struct Sums<W> {
    /// By symbol.
    rows: Vec<Row>,
    /// The symbols that have a row.
    symbols: Vec<u32>,
    values: Vec<W>,
}

/// What a run keeps for one product.
pub(crate) struct Diagonals<W> {
    pairs: Option<Arc<Pairs<W>>>,
    left: Band<W>,
    /// Unused if both premises are of one relation.
    right: Band<W>,
    sums: Sums<W>,
    /// The greatest width so far.
    widest: usize,
}

/// What a diagonal took.
#[derive(Default)]
pub(crate) struct Work {
    pub inferences: u64,
    pub steps: usize,
}

impl<W: Semiring> Diagonals<W> {
    pub fn new() -> Self {
        let sums = Sums { rows: Vec::new(), symbols: Vec::new(), values: Vec::new() };
        Self { pairs: None, left: Band::new(), right: Band::new(), sums, widest: 0 }
    }

    pub fn reset(&mut self, engine: &Engine<W>, product: &Product) {
        self.pairs = engine.pairs(product.table);
        let symbols = self.pairs.as_ref().map_or(0, |pairs| pairs.symbols);
        self.left.reset(symbols);
        self.right.reset(if product.left == product.right { 0 } else { symbols });
        self.sums.rows.resize(symbols, Row::default());
        self.widest = 0;
    }

    pub fn bytes(&self) -> usize {
        self.left.bytes() + self.right.bytes() + size_of_val(&self.sums.rows[..])
    }

    /// The greatest width that the items so far can add up to.
    pub fn reach(&self, product: &Product) -> usize {
        (2 * self.widest).min(product.positions - 1)
    }

    /// Takes finished items of one relation and width.
    pub fn enter(&mut self, product: &Product, relation: RelationId, batch: &Batch, width: usize, values: &[W]) {
        let (spans, band) = match relation {
            _ if relation == product.left.relation => (product.left, &mut self.left),
            _ if relation == product.right.relation => (product.right, &mut self.right),
            _ => return,
        };
        band.enter(spans, batch, width, product.positions, values);
        self.widest = width;
    }

    /// Adds up the instances whose conclusion has this width, and whose premises are both narrower.
    pub fn conclude(&mut self, product: &Product, width: usize, store: &mut Store<W>) -> Work {
        let Some(pairs) = &self.pairs else { return Work::default() };
        let right = if product.left == product.right { &self.left } else { &self.right };
        let lanes = (product.positions - width).next_multiple_of(CHUNK);
        let is_long = product.positions > u64::BITS as usize;
        let work = Multiplication { pairs, left: &self.left, right, width, lanes, is_long }.run(&mut self.sums);

        let Extent { ids, members, .. } = &mut store.extents[product.conclusion.relation.0];
        let mut sum = Sum { ids, members, values: &mut store.values };
        let stride = product.address.coefficient(1).wrapping_add(product.address.coefficient(2));
        let one = Entry { share: 0, link: 0, id: 0, value: W::one() };
        self.sums.symbols.sort_unstable();
        for symbol in self.sums.symbols.drain(..) {
            let Row { lanes, start } = std::mem::take(&mut self.sums.rows[symbol as usize]);
            let first = product.address.evaluate(&[symbol.into(), 0, width as i64]);
            for_each_bit(lanes, |lane| {
                let address = first.wrapping_add(stride.wrapping_mul(lane as i64)) as u64;
                sum.put(address, if W::ALL_ONE { &one.value } else { &self.sums.values[start as usize + lane] }, &one);
            });
        }
        sum.ids.tidy();
        self.sums.values.clear();
        work
    }
}

struct Multiplication<'a, W> {
    pairs: &'a Pairs<W>,
    left: &'a Band<W>,
    right: &'a Band<W>,
    width: usize,
    /// The length of a row of sums, in whole chunks.
    lanes: usize,
    /// Whether bits need more than one machine word.
    is_long: bool,
}

impl<W: Semiring> Multiplication<'_, W> {
    #[allow(unsafe_code)]
    fn run(&self, sums: &mut Sums<W>) -> Work {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt")
        {
            // SAFETY: the processor has just been seen to have each feature that the function is compiled for.
            return unsafe { self.with_avx2(sums) };
        }
        self.multiply(sums)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn with_avx2(&self, sums: &mut Sums<W>) -> Work {
        self.multiply(sums)
    }

    #[inline(always)]
    fn multiply(&self, sums: &mut Sums<W>) -> Work {
        if self.is_long { self.multiply_bits::<true>(sums) } else { self.multiply_bits::<false>(sums) }
    }

    #[inline(always)]
    fn multiply_bits<const IS_LONG: bool>(&self, sums: &mut Sums<W>) -> Work {
        // The compiler then drops all that concerns the higher word.
        let fit = |bits: u128| if IS_LONG { bits } else { u128::from(bits as u64) };
        let Self { pairs, left, right, width, .. } = *self;
        let (mut work, mut splits) = (Work::default(), [Split::default(); MOST_POSITIONS]);
        let (mut paired, mut partners) = (vec![W::zero(); self.lanes], vec![0; pairs.symbols + 1]);
        // Bit `u` says that the symbol has a row of the width that a left row of width `u` needs.
        let fitting: Vec<u128> = right.widths_down.iter().map(|down| down >> (MOST_POSITIONS - 1 - width)).collect();
        let mut first = 0;
        for &(symbol, end) in &pairs.lefts {
            let (own, widths) =
                (std::mem::replace(&mut first, end as usize)..end as usize, fit(left.widths[symbol as usize]));
            if widths == 0 {
                continue;
            }
            work.steps += own.len();
            let ones = left.rows_below(symbol, width);
            // Which pairs meet is hard to predict, so those that may are first listed without a branch.
            let mut count = 0;
            for pair in own {
                partners[count] = pair;
                count += usize::from(widths & fitting[pairs.rights[pair].0 as usize] != 0);
            }
            for &pair in &partners[..count] {
                let (partner, end) = pairs.rights[pair];
                let (mut found, mut lanes, mut instances) = (0, 0, 0);
                let others = right.rows_below(partner, width);
                for_each_bit(widths & fitting[partner as usize], |narrow| {
                    let (one, other) = (ones[narrow], others[width - narrow]);
                    let both =
                        one.lanes & if IS_LONG { other.lanes >> narrow } else { (other.lanes as u64 >> narrow).into() };
                    if !W::ALL_ONE {
                        let right = other.start + narrow as u32;
                        splits[found % MOST_POSITIONS] = Split { lanes: both, left: one.start, right };
                    }
                    found += usize::from(both != 0);
                    (lanes, instances) = (lanes | both, instances + both.count_ones());
                });
                if lanes != 0 {
                    let begin = pair.checked_sub(1).map_or(0, |before| pairs.rights[before].1);
                    let conclusions = &pairs.conclusions[begin as usize..end as usize];
                    work.inferences += u64::from(instances) * conclusions.len() as u64;
                    if !W::ALL_ONE {
                        self.pair(&splits[..found], lanes, &mut paired);
                    }
                    self.apply(conclusions, lanes, &paired, sums);
                }
            }
        }
        work.steps += work.inferences as usize;
        work
    }

    /// Sums the products of two symbols' items over the point at which they meet.
    #[inline(always)]
    fn pair(&self, splits: &[Split], lanes: u128, paired: &mut [W]) {
        let (left, right) = (&self.left.values[..], &self.right.values[..]);
        if W::LANEWISE {
            for (chunk, paired) in paired.as_chunks_mut::<CHUNK>().0.iter_mut().enumerate() {
                let mut sum: [W; CHUNK] = std::array::from_fn(|_| W::zero());
                for split in splits {
                    let one = &left[split.left as usize + chunk * CHUNK..][..CHUNK];
                    let other = &right[split.right as usize + chunk * CHUNK..][..CHUNK];
                    (0..CHUNK).for_each(|lane| sum[lane].plus_product(&one[lane], &other[lane]));
                }
                *paired = sum;
            }
        } else {
            for_each_bit(lanes, |lane| paired[lane] = W::zero());
            for split in splits {
                let (one, other) = (&left[split.left as usize..], &right[split.right as usize..]);
                for_each_bit(split.lanes, |lane| paired[lane].plus_product(&one[lane], &other[lane]));
            }
        }
    }

    /// Adds a pair's sums, times the table's values, to the rows of its conclusions.
    #[inline(always)]
    fn apply(&self, conclusions: &[(u32, W)], lanes: u128, paired: &[W], sums: &mut Sums<W>) {
        for (symbol, weight) in conclusions {
            let row = &mut sums.rows[*symbol as usize];
            if row.lanes == 0 {
                row.start = sums.values.len() as u32;
                sums.values.resize(sums.values.len() + if W::ALL_ONE { 0 } else { self.lanes }, W::zero());
                sums.symbols.push(*symbol);
            }
            row.lanes |= lanes;
            if W::ALL_ONE {
                continue;
            }
            let row = &mut sums.values[row.start as usize..][..paired.len()];
            if W::LANEWISE {
                for (own, paired) in row.as_chunks_mut::<CHUNK>().0.iter_mut().zip(paired.as_chunks::<CHUNK>().0) {
                    let (mut sum, paired) = (own.clone(), paired.clone());
                    (0..CHUNK).for_each(|lane| sum[lane].plus_product(weight, &paired[lane]));
                    *own = sum;
                }
            } else {
                for_each_bit(lanes, |lane| row[lane].plus_product(weight, &paired[lane]));
            }
        }
    }
}

/// Goes up through the bits that are set, a machine word at a time.
#[inline(always)]
fn for_each_bit(bits: u128, mut each: impl FnMut(usize)) {
    for (mut word, first) in [(bits as u64, 0), ((bits >> 64) as u64, 64)] {
        while word != 0 {
            each(first + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}
