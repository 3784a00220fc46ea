//! Every format as a list of points and weights.
//!
//! Position i has a distinct point x_i and a nonzero weight w_i. A word c is a codeword when
//! Σ w_i c_i x_i^j = 0 for every j below the number of checks. A format that writes its symbols in
//! another basis gets a field in that basis, so nothing is ever converted.

mod points;
mod shape;

pub use points::{Points, PointsMemory};
pub use shape::Shape;
