//! Outside programs as nodes of the graph.
