//! Gauss–Jordan elimination over a binary field, on matrices that are stored row by row.

use std::ops::BitXorAssign;

/// A field in which addition is XOR.
pub trait Arithmetic {
    /// The integers 0 and 1 are the field's.
    type Element: Copy + Eq + BitXorAssign + From<u8>;

    /// The product.
    fn mul(&self, a: Self::Element, b: Self::Element) -> Self::Element;
    /// Of an element that is not zero.
    fn inverse(&self, a: Self::Element) -> Self::Element;
}

/// Like [`solve`], for the inverse of `matrix`.
pub fn invert<F: Arithmetic>(
    field: &F,
    matrix: &mut [F::Element],
    inverse: &mut [F::Element],
    n: usize,
) -> Option<()> {
    inverse.fill(0.into());
    inverse.iter_mut().step_by(n + 1).for_each(|diagonal| *diagonal = 1.into());
    solve(field, matrix, inverse, n)
}

/// Turns the n × n `matrix` into the identity, and multiplies the n rows of `right` by its inverse.
/// Returns `None`, with both spoilt, if it is singular.
pub fn solve<F: Arithmetic>(
    field: &F,
    matrix: &mut [F::Element],
    right: &mut [F::Element],
    n: usize,
) -> Option<()> {
    let width = right.len() / n.max(1);
    for column in 0..n {
        let pivot = (column..n).find(|row| matrix[row * n + column] != 0.into())?;
        let factor = field.inverse(matrix[pivot * n + column]);
        for (half, width) in [(&mut *matrix, n), (&mut *right, width)] {
            if pivot != column {
                let [pivot, diagonal] = two_rows(half, width, [pivot, column]);
                pivot.swap_with_slice(diagonal);
            }
            scale(field, &mut half[column * width..][..width], factor);
        }
        for row in (0..n).filter(|&row| row != column) {
            let factor = matrix[row * n + column];
            for (half, width) in [(&mut *matrix, n), (&mut *right, width)] {
                let [target, source] = two_rows(half, width, [row, column]);
                add_multiple(field, target, source, factor);
            }
        }
    }
    Some(())
}

/// Multiplies `row` by `factor`.
#[inline]
pub fn scale<F: Arithmetic>(field: &F, row: &mut [F::Element], factor: F::Element) {
    if factor != 1.into() {
        row.iter_mut().for_each(|entry| *entry = field.mul(factor, *entry));
    }
}

/// Adds `factor` times `source` to `target`.
#[inline]
pub fn add_multiple<F: Arithmetic>(
    field: &F,
    target: &mut [F::Element],
    source: &[F::Element],
    factor: F::Element,
) {
    let pairs = target.iter_mut().zip(source);
    if factor == 1.into() {
        pairs.for_each(|(sum, &term)| *sum ^= term);
    } else if factor != 0.into() {
        pairs.for_each(|(sum, &term)| *sum ^= field.mul(factor, term));
    }
}

#[inline]
fn two_rows<T>(matrix: &mut [T], width: usize, rows: [usize; 2]) -> [&mut [T]; 2] {
    let ranges = rows.map(|row| row * width..(row + 1) * width);
    matrix.get_disjoint_mut(ranges).expect("two rows of the matrix")
}
