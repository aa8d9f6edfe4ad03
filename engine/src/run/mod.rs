//! From a plan and facts to a chart.

mod address_map;
mod arrays;
mod asking;
mod backward;
mod batch;
mod beam;
mod best_first;
mod chart;
mod engine;
mod exchange;
mod firing;
mod heights;
mod index;
mod kernels;
mod ledger;
mod machine;
mod on_arrays;
mod options;
mod outbox;
#[cfg(debug_assertions)]
mod precompiled;
mod reading;
mod recall;
mod staged;
mod store;

use address_map::AddressMap;
pub use backward::{Outside, Through, Wanted};
use batch::Batch;
pub use chart::Chart;
pub use engine::{Engine, Runner};
use index::{Entry, Index, IndexSlot};
use ledger::Ledger;
use machine::Machine;
pub use options::{Options, RuleWork, Schedule, Stats};
use outbox::{Delivery, Outbox};
use store::{Extent, Member, Store};
