//! Methods that rest on derivatives and design points.
