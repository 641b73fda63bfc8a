//! The language: what scripts mean, and what is said of those that are wrong.

mod limits;
mod meaning;
mod messages;
mod saved_files;
