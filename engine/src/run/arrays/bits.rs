//! A long row of bits that can be read and written 64 at a time, from any bit on.

use std::ops::Range;

#[derive(Debug, Default)]
pub(super) struct Bits {
    /// With spare words at the end, so that a read may begin at any bit.
    words: Vec<u64>,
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
        self.words[bit / 64] >> (bit % 64) & 1 == 1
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
        let pair = &self.words[first / 64..][..2];
        ((u128::from(pair[0]) | u128::from(pair[1]) << 64) >> (first % 64)) as u64
    }

    /// Sets some of the 64 bits from `first` on, and counts those that were not set before.
    #[inline(always)]
    pub fn set(&mut self, first: usize, bits: u64) -> u32 {
        let pair = &mut self.words[first / 64..][..2];
        let shifted = u128::from(bits) << (first % 64);
        let new = (shifted as u64 & !pair[0]).count_ones() + ((shifted >> 64) as u64 & !pair[1]).count_ones();
        pair[0] |= shifted as u64;
        pair[1] |= (shifted >> 64) as u64;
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
    pub fn clear_range(&mut self, range: Range<usize>) {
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
