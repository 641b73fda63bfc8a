//! Tables of measurements, and the distributions fitted to them.
