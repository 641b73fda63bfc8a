//! Linear algebra and tables as nodes.
