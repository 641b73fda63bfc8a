//! The one layout of a script.
