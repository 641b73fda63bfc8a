//! Data files, fits and random fields.

mod fields;
mod files;
mod fits;
