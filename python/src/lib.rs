//! The native half of `passjoin_rs`. It turns columns into the library's tables, and runs its jobs on them.
//! The Python half reads the keywords, and takes frames apart and puts them together.

mod arrow;
mod column;
mod groups;
mod index;
mod join;
mod memory;
mod numbers;
mod objects;
mod options;
mod routing;
mod side;
mod task;

use pyo3::prelude::*;

// Python aligns objects to two words, and PyO3 does not check that a class needs no more.
const _: () = assert!(
    align_of::<(
        column::Column,
        options::Options,
        join::Batches,
        index::Index
    )>() <= 2 * size_of::<usize>()
);

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::column::{Column, source_of};
    #[pymodule_export]
    use super::groups::groups;
    #[pymodule_export]
    use super::index::Index;
    #[pymodule_export]
    use super::join::{Batches, batches, count, pairs};
    #[pymodule_export]
    use super::memory::need_room;
    #[pymodule_export]
    use super::numbers::arrow_table;
    #[pymodule_export]
    use super::options::Options;
    #[pymodule_export]
    use super::routing::{route, tile_batches};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
