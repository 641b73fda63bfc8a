//! Tests that use the product as its users do. They share one binary, which is linked once.

mod command;
mod data;
mod design;
mod editor;
mod external;
mod first_order;
mod imprecise;
mod language;
mod manual;
mod models;
mod sampling;
mod structures;
mod support;
mod surrogate;
