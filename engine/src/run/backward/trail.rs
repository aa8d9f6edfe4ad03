//! What a forward pass leaves behind for the backward pass: not its instances, but the order in which it met its items.

use std::ops::Range;

use super::super::{Machine, Member};
use crate::Semiring;
use crate::spec::RelationId;

/// It stays empty unless a backward pass will follow.
#[derive(Default)]
pub(crate) struct Trail {
    /// For each relation, whether the outside values of its members are needed.
    pub needed: Vec<bool>,
    /// For each stratum, the stages that joins have gone through.
    pub strata: Vec<Vec<StageTrail>>,
    /// For each relation that an array keeps, the items that joins have made for it.
    pub seeds: Vec<Seeds>,
    pub bytes: usize,
}

/// One stage of the joins.
pub(crate) struct StageTrail {
    pub stage: i64,
    /// Its items, by the place of their relation in the stratum.
    pub lists: Vec<Vec<Member>>,
    pub releases: Vec<Release>,
}

/// A batch of items that the rules were shown.
pub(crate) struct Release {
    /// Of its relation in the stratum.
    pub place: usize,
    /// In the list of that relation.
    pub members: Range<usize>,
    /// Whether it went through the level pass, or else the forward one.
    pub is_level: bool,
}

/// Items by their columns.
#[derive(Clone, Default)]
pub(crate) struct Seeds {
    count: usize,
    columns: Vec<i64>,
}

impl Seeds {
    pub fn rows(&self, width: usize) -> impl Iterator<Item = &[i64]> {
        (0..self.count).map(move |number| &self.columns[number * width..][..width])
    }
}

impl Trail {
    /// For a run that will need the outside values of some relations. Without any, it will not go backward.
    pub fn new(needed: Vec<bool>) -> Self {
        Self { seeds: vec![Seeds::default(); needed.len()], needed, strata: Vec::new(), bytes: 0 }
    }

    pub fn is_kept(&self) -> bool {
        !self.needed.is_empty()
    }

    pub fn needs(&self, relation: RelationId) -> bool {
        self.needed[relation.0]
    }

    pub fn begin_stratum(&mut self) {
        if self.is_kept() {
            self.strata.push(Vec::new());
        }
    }

    pub fn add_stage(&mut self, trail: StageTrail) {
        let lists: usize = trail.lists.iter().map(|list| size_of_val(list) + size_of_val(&list[..])).sum();
        self.bytes += size_of::<StageTrail>() + lists + size_of_val(&trail.releases[..]);
        if let Some(stages) = self.strata.last_mut() {
            stages.push(trail);
        }
    }
}

impl<W: Semiring> Machine<W> {
    /// Notes the items of a relation with so many columns, before an array takes their place.
    pub(in super::super) fn note_seeds(&mut self, relation: RelationId, width: usize) {
        let extent = &self.store.extents[relation.0];
        let mut columns = vec![0; extent.members.len() * width];
        for (number, member) in extent.members.iter().enumerate() {
            extent.unpack(&self.plan.layouts[relation.0], member.address, &mut columns[number * width..][..width]);
        }
        self.trail.bytes += size_of_val(&columns[..]);
        self.trail.seeds[relation.0] = Seeds { count: extent.members.len(), columns };
    }
}
