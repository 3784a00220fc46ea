//! The way into a backend's kernels for shards, from code that is compiled once for all backends.

use core::ops::Range;

use super::{
    Arithmetic, Butterflies, Entries, Formula, Kernel, Lanes, Limits, Packing, Pass, Recipe, Task,
};
use super::{
    Transposition, Update, Width, apply, butterflies, product_tables, rows, transpose, update,
};
use crate::Error;
use crate::field::{Element, Field};
use crate::memory::{Row, RowMut};

#[derive(Clone, Copy)]
pub struct Kernels<'a, S>(pub &'a Arithmetic<'a, S>);

/// Defines methods that each pass their arguments to a kernel, on the code's backend.
macro_rules! kernels {
    ($($(#[$note:meta])* fn $name:ident($($argument:ident: $type:ty),*) $(-> $output:ty)? = $kernel:path;)*) => {$(
        $(#[$note])*
        #[allow(clippy::extra_unused_lifetimes)] // most take references, and not all
        pub fn $name<'r>(self, $($argument: $type),*) $(-> $output)? {
            struct Arguments<'r, S> {
                $($argument: $type,)*
                symbol: core::marker::PhantomData<&'r S>,
            }

            impl<S: Width> Task<S> for Arguments<'_, S> {
                type Output = kernels!(@output $($output)?);
                const ON_SHARDS: bool = true;

                #[inline(always)]
                fn run<L: Lanes<Symbol = S>>(self, lanes: L) -> Self::Output {
                    if const { L::LANES == 1 } {
                        return apart(move || $kernel(lanes, $(self.$argument),*));
                    }
                    $kernel(lanes, $(self.$argument),*)
                }
            }
            self.0.dispatch(Arguments { $($argument,)* symbol: core::marker::PhantomData })
        }
    )*};
    (@output) => { () };
    (@output $output:ty) => { $output };
}

/// Keeps the portable kernels out of the way to the others, which have entry points of their own.
#[inline(never)]
fn apart<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

impl<'a, S: Width> Kernels<'a, S> {
    #[inline(always)]
    pub fn field(self) -> &'a Field<'a, S> {
        &self.0.field
    }

    #[inline(always)]
    pub fn limits(self) -> Limits {
        self.0.backend.cpu.limits::<S>()
    }

    kernels! {
        #[inline(never)]
        fn butterflies(pass: &'r Butterflies<'r, S>) = butterflies::run;
        /// The kernel for a recipe that takes one call. [`crate::matrix::apply`] takes any recipe.
        #[inline(never)]
        fn kernel(formula: Formula, targets: usize) -> Kernel<S> = apply::kernel;
        /// One call of that kernel. [`crate::matrix::update`] takes any update.
        #[inline(always)] // a short update takes little longer than the call
        #[must_use]
        fn try_update(update: &'r Update<'r, S>) -> bool = update::run;

        fn transpose(pass: &'r Transposition<'r>) = transpose::run;
        /// Writes the tables of some `targets` of a product, in the form that its kernel loads.
        fn prepare(tables: RowMut<'r>, entries: &'r Entries<'r, S>, source_count: usize, targets: Range<usize>)
            = product_tables::prepare;
        /// Sets `target` to `constant` times `source`, plus any `addend`. Either may be `target`.
        fn multiply(target: RowMut<'r>, source: Row<'r>, constant: Element, addend: Option<Row<'r>>)
            = rows::multiply;
        /// Sets `target` to the sum of `a` and `b`.
        fn add(target: RowMut<'r>, a: Row<'r>, b: Row<'r>) = rows::add;
        /// Sets the flag of each column in which the rows differ.
        fn flag_differences(a: Row<'r>, b: Row<'r>, flags: RowMut<'r>) = rows::flag_differences;
        /// Copies `source` to another row, in another packing.
        fn repack(target: RowMut<'r>, to: Packing, source: Row<'r>, from: Packing) = rows::repack;
        fn get(row: Row<'r>, column: usize) -> Element = rows::get;
        fn set(row: RowMut<'r>, column: usize, element: Element) = rows::set;
    }

    /// Gives `work` the recipe and the kernel of a product that has no plan, for so many sources and targets.
    #[inline(always)]
    pub fn with_product<R>(
        self,
        entries: &Entries<S>,
        counts: [usize; 2],
        work: impl FnOnce(&Recipe, Kernel<S>) -> R,
    ) -> R {
        struct Arguments<'r, S, F>(&'r Entries<'r, S>, [usize; 2], F);

        impl<S: Width, R, F: FnOnce(&Recipe, Kernel<S>) -> R> Task<S> for Arguments<'_, S, F> {
            type Output = R;
            const ON_SHARDS: bool = true;

            #[inline(always)]
            fn run<L: Lanes<Symbol = S>>(self, lanes: L) -> R {
                product_tables::with_product(lanes, self.0, self.1, self.2)
            }
        }
        self.0.dispatch(Arguments(entries, counts, work))
    }

    /// Chooses the kernel for a recipe, and runs it.
    #[inline]
    pub fn apply(self, recipe: &Recipe, pass: &Pass) -> Result<(), Error> {
        self.kernel(recipe.formula, recipe.targets.len()).run(self.0, recipe, pass)
    }

    /// Sets `target` to `constant` times `source`, which may be the same row.
    #[inline]
    pub fn scale(self, target: RowMut, source: Row, constant: Element) {
        self.multiply(target, source, constant, None);
    }
}
