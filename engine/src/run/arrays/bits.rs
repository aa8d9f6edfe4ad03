//! A long row of bits that can be read and written 64 at a time, from any bit on.

use std::ops::Range;

#[derive(Debug, Default)]
pub(super) struct Bits {
    /// With spare words at the end, so that a read may begin at any bit.
    words: Vec<u64>,
}

/// So many bits can be read with one load, wherever they begin. They are a whole number of vectors.
pub(super) const SHORT_WORD: usize = 56;

/// Reads some [`Bits`] a [`SHORT_WORD`] at a time. A loop can keep it in registers.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a>(&'a [u64]);

impl Reader<'_> {
    #[inline(always)]
    pub fn get(self, bit: usize) -> bool {
        self.0[bit / 64] >> (bit % 64) & 1 == 1
    }

    /// The bits from `first` on. The highest eight are not to be trusted.
    #[inline(always)]
    pub fn read(self, first: usize) -> u64 {
        if cfg!(target_endian = "big") {
            return read_word(self.0, first);
        }
        let bytes: &[u8] = bytemuck::cast_slice(self.0);
        bytemuck::pod_read_unaligned::<u64>(&bytes[first / 8..first / 8 + 8]) >> (first % 8)
    }
}

#[inline(always)]
fn read_word(words: &[u64], first: usize) -> u64 {
    let high = words[first / 64 + 1];
    let low = words[first / 64];
    ((u128::from(low) | u128::from(high) << 64) >> (first % 64)) as u64
}

/// Of the 64 lanes from `first` on, those in a range that does not end before it.
#[inline(always)]
pub(super) fn within(first: i32, lanes: &Range<i32>) -> u64 {
    low_bits((lanes.end - first) as usize) & !low_bits((lanes.start - first).max(0) as usize)
}

/// Makes `words` the bits from lane `first` on, with those of some `lanes` set. These begin in the first word.
#[inline(always)]
pub(super) fn spell_out(first: i32, lanes: &Range<i32>, words: &mut Vec<u64>) {
    let count = ((lanes.end - first) as usize).div_ceil(64);
    words.clear();
    words.resize(count, u64::MAX);
    words[0] = within(first, lanes);
    words[count - 1] &= within(first + 64 * (count as i32 - 1), lanes);
}

#[inline(always)]
pub(super) fn count_ones(words: &[u64]) -> u32 {
    words.iter().map(|word| u64::from(word.count_ones())).sum::<u64>() as u32
}

/// The lowest `count` bits; all of them if it is 64 or more.
#[inline(always)]
pub(super) fn low_bits(count: usize) -> u64 {
    if count >= 64 { u64::MAX } else { (1 << count) - 1 }
}

/// Goes up through the bits that are set.
#[inline(always)]
pub(super) fn for_each_bit(mut word: u64, mut each: impl FnMut(usize)) {
    while word != 0 {
        each(word.trailing_zeros() as usize);
        word &= word - 1;
    }
}

impl Bits {
    pub fn clear(&mut self) {
        self.words.clear();
    }

    /// Makes room for so many bits. New ones are not set.
    pub fn grow(&mut self, bits: usize) {
        self.words.resize(self.words.len().max(bits / 64 + 4), 0);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
    }

    #[inline(always)]
    pub fn get(&self, bit: usize) -> bool {
        self.reader().get(bit)
    }

    /// Says whether it was not set before.
    #[inline(always)]
    pub fn set_one(&mut self, bit: usize) -> bool {
        let was_set = self.get(bit);
        self.words[bit / 64] |= 1 << (bit % 64);
        !was_set
    }

    /// Puts `instead` in the place of each number whose bit is not set.
    #[inline(always)]
    pub fn keep_set(&self, bits: &mut [u32], instead: u32) {
        let words = &self.words[..];
        for bit in bits {
            let is_set = words[*bit as usize / 64] >> (*bit % 64) & 1 == 1;
            *bit = std::hint::select_unpredictable(is_set, *bit, instead);
        }
    }

    /// The 64 bits from `first` on.
    #[inline(always)]
    pub fn read(&self, first: usize) -> u64 {
        read_word(&self.words, first)
    }

    #[inline(always)]
    pub fn reader(&self) -> Reader<'_> {
        Reader(&self.words)
    }

    /// Clears each bit of `words` whose twin, counting from `first` on, is not set here.
    #[inline(always)]
    pub fn intersect(&self, first: usize, words: &mut [u64]) {
        let lows = &self.words[first / 64..][..words.len()];
        let highs = &self.words[first / 64 + 1..][..words.len()];
        let shift = first % 64;
        for (word, (&low, &high)) in words.iter_mut().zip(lows.iter().zip(highs)) {
            *word &= low >> shift | high << 1 << (63 - shift);
        }
    }

    /// Sets the bits of `words`, which begin at `first`, and counts those that were not set before.
    #[inline(always)]
    pub fn unite(&mut self, first: usize, words: &[u64]) -> u32 {
        let mut new = 0;
        if first.is_multiple_of(64) {
            for (known, &word) in self.words[first / 64..][..words.len()].iter_mut().zip(words) {
                new += u64::from((word & !*known).count_ones());
                *known |= word;
            }
        } else {
            for (number, &word) in words.iter().enumerate() {
                new += u64::from(self.set(first + 64 * number, word));
            }
        }
        new as u32
    }

    /// Sets some of the 64 bits from `first` on.
    #[inline(always)]
    pub fn insert(&mut self, first: usize, bits: u64) {
        let pair = &mut self.words[first / 64..][..2];
        pair[0] |= bits << (first % 64);
        pair[1] |= bits >> 1 >> (63 - first % 64);
    }

    /// The same, and counts those that were not set before.
    #[inline(always)]
    pub fn set(&mut self, first: usize, bits: u64) -> u32 {
        let new = (bits & !self.read(first)).count_ones();
        self.insert(first, bits);
        new
    }

    /// Counts those that were not set before.
    #[inline(always)]
    pub fn set_range(&mut self, range: Range<usize>) -> u32 {
        let mut new = 0;
        self.for_words(range, |word, mask| {
            new += (mask & !*word).count_ones();
            *word |= mask;
        });
        new
    }

    #[inline(always)]
    pub fn fill_range(&mut self, range: Range<usize>) {
        self.for_words(range, |word, mask| *word |= mask);
    }

    #[inline(always)]
    pub fn clear_one(&mut self, bit: usize) {
        self.words[bit / 64] &= !(1 << (bit % 64));
    }

    #[inline(always)]
    pub fn clear_range(&mut self, range: Range<usize>) {
        // Whether a short range lies in one word or in two is hard to predict.
        if range.len() < 64 {
            let bits = low_bits(range.len());
            let pair = &mut self.words[range.start / 64..][..2];
            pair[0] &= !(bits << (range.start % 64));
            pair[1] &= !(bits >> 1 >> (63 - range.start % 64));
            return;
        }
        self.for_words(range, |word, mask| *word &= !mask);
    }

    /// Gives each word that a range touches, with the range's bits in it.
    #[inline(always)]
    fn for_words(&mut self, range: Range<usize>, mut each: impl FnMut(&mut u64, u64)) {
        if range.is_empty() {
            return;
        }
        let head = u64::MAX << (range.start % 64);
        let tail = u64::MAX >> (63 - (range.end - 1) % 64);
        match &mut self.words[range.start / 64..=(range.end - 1) / 64] {
            [first, middle @ .., last] => {
                each(first, head);
                for word in middle {
                    each(word, u64::MAX);
                }
                each(last, tail);
            }
            words => each(&mut words[0], head & tail),
        }
    }

    /// Goes up through the bits of a range that are set.
    #[inline(always)]
    pub fn for_each(&self, range: Range<usize>, mut each: impl FnMut(usize)) {
        for first in range.clone().step_by(64) {
            for_each_bit(self.read(first) & low_bits(range.end - first), |bit| each(first + bit));
        }
    }
}

/// From the first lane whose bit is set to the last, where the bits begin at lane `first`.
#[inline(always)]
pub(super) fn span_of(first: i32, words: &[u64]) -> Option<Range<i32>> {
    let lowest = words.iter().position(|&word| word != 0)?;
    let highest = words.iter().rposition(|&word| word != 0)?;
    let low = first + 64 * lowest as i32 + words[lowest].trailing_zeros() as i32;
    let high = first + 64 * (highest as i32 + 1) - words[highest].leading_zeros() as i32;
    Some(low..high)
}

/// Goes up through the runs of bits that are set.
pub(super) fn for_each_run(mut word: u64, mut each: impl FnMut(Range<i32>)) {
    while word != 0 {
        let start = word.trailing_zeros();
        let length = (word >> start).trailing_ones();
        each(start as i32..(start + length) as i32);
        word &= word.wrapping_add(1 << start);
    }
}
