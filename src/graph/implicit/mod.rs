//! Nodes that are defined by an equation, a search or an integral.
