//! Finite element models as nodes of the graph.
