//! `sorites._native`: what the Python package needs of the library. Its interface is in `_native.pyi`.

mod deduction;
mod errors;
mod facts;
mod gradient;
mod grammar;
mod interrupt;
mod parser;
mod settings;
mod training;
mod trees;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::deduction::System;
    #[pymodule_export]
    use crate::errors::{Error, LimitError};
    #[pymodule_export]
    use crate::grammar::Grammar;
    #[pymodule_export]
    use crate::parser::Parser;
    #[pymodule_export]
    use crate::training::Training;
    #[pymodule_export]
    use crate::trees::{brackets, svg};
}
