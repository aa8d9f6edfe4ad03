//! Lets joins and readers get at the items of an array.
//!
//! An item of an array has no id until somebody asks for it. One that a rule looks for, as the search for a derivation
//! does, is copied by itself. Only a scan needs them all.

use super::arrays::Members;
use super::store::create;
use super::{Engine, Extent, Machine, Store};
use crate::plan::arrays::{Grid, Home};
use crate::plan::{Address, Plan, Program, Term};
use crate::spec::RelationId;
use crate::{Semiring, Stop};

impl Plan {
    /// The array that holds a relation's items, if any does.
    pub fn home(&self, relation: RelationId) -> Option<(&Home, &Grid)> {
        let home = self.catalogue.homes[relation.0].as_ref()?;
        Some((home, &self.catalogue.arrays[home.array.0].grid))
    }

    /// A relation's address, over its columns.
    pub fn address_of(&self, relation: RelationId, columns: usize) -> Address {
        self.layouts[relation.0].address((0..columns).map(Term::Variable).collect())
    }
}

impl<W: Semiring> Store<W> {
    /// The id of an item of an array, which it is given if it has none. `address` is over the relation's columns.
    pub fn copied_id(&mut self, plan: &Plan, relation: RelationId, columns: &[i64], address: &Address) -> u32 {
        let extent = &self.extents[relation.0];
        match address.find(columns, &extent.tuples).map_or(0, |address| extent.ids.get(address)) {
            0 => self.copy_item(plan, relation, columns, (address, columns)),
            id => id,
        }
    }

    /// Gives an id to an item of an array that has none yet; 0 if there is no such item. `address` is over `variables`.
    #[cold]
    pub fn copy_item(
        &mut self,
        plan: &Plan,
        relation: RelationId,
        columns: &[i64],
        address: (&Address, &[i64]),
    ) -> u32 {
        let Some(value) = plan.home(relation).and_then(|(home, grid)| self.arrays.get(home, grid, columns)) else {
            return 0;
        };
        let Extent { ids, members, tuples, .. } = &mut self.extents[relation.0];
        let address = address.0.intern(address.1, tuples);
        let id = create(members, &mut self.values, address, value);
        *ids.entry(address) = id;
        ids.tidy();
        self.copied += 1;
        self.finish([id]);
        id
    }
}

impl<W: Semiring> Machine<W> {
    /// Gives an id to each item of a relation, if an array holds them.
    pub fn list_array(&mut self, engine: &Engine<W>, relation: RelationId) -> Result<(), Stop> {
        let plan = self.plan.clone();
        let Some((home, grid)) = plan.home(relation).filter(|_| self.store.extents[relation.0].is_partial) else {
            return Ok(());
        };
        let bytes = self.store.arrays.entries(home.array).saturating_mul(size_of::<W>() + 24);
        let (held_items, array_items) = self.store.item_counts();
        let all_items = held_items.max(self.store.arrays.entries(home.array).min(held_items + array_items));
        let bytes = self.bytes().saturating_add(bytes);
        self.ledger.check(&engine.binding.system, all_items, held_items + array_items - all_items, bytes)?;

        let address = plan.address_of(relation, home.columns.all.len());
        let Store { arrays, extents, values, .. } = &mut self.store;
        let Extent { ids, members, tuples, is_partial, .. } = &mut extents[relation.0];
        let first = values.len();
        arrays.for_each_item(home, grid, &mut |columns, value| {
            let address = address.intern(columns, tuples);
            let id = ids.entry(address);
            if *id == 0 {
                *id = create(members, values, address, value);
            }
            ids.tidy();
        });
        *is_partial = false;
        let end = values.len();
        self.store.copied += end - first;
        self.store.finish(first as u32..end as u32);
        Ok(())
    }

    /// Lists the arrays that a program has an index of.
    pub fn list_arrays_for(&mut self, engine: &Engine<W>, program: &Program) -> Result<(), Stop> {
        for (index, _) in program.indexes() {
            self.list_array(engine, self.plan.indexes[index].selection.relation)?;
        }
        Ok(())
    }
}

/// Has `use_them` go through the finished members of a relation that the joins keep.
pub(super) fn with_members<R>(
    (plan, relation, columns): (&Plan, RelationId, usize),
    extents: &[Extent],
    is_finished: &dyn Fn(u32) -> bool,
    use_them: impl FnOnce(Members<'_>) -> R,
) -> R {
    let extent = &extents[relation.0];
    use_them(&|each| match &extent.table {
        Some((table, first)) => table.for_each_run(|ordinal, row, length| each(first + ordinal as u32, row, length)),
        None => {
            let mut row = vec![0; columns];
            for member in extent.members.iter().filter(|member| is_finished(member.id)) {
                extent.unpack(&plan.layouts[relation.0], member.address, &mut row);
                each(member.id, &row, 1);
            }
        }
    })
}
