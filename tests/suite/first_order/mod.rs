//! first_order
