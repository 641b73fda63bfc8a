//! Tests that use the product as its users do. They share one binary, which is linked once.

mod command;
mod design;
mod editor;
mod first_order;
mod language;
mod models;
mod sampling;
mod support;
