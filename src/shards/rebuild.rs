//! Works out erased shards from the others. Encoding, checking and repair are all this one job.

use super::cost::{self, Losses, Method};
use super::matrix::Matrix;
use super::residual::{Erasures, Input};
use super::stripe::{Stripe, Tiles, Window};
use crate::bitset::{self, BitSet};
use crate::fft::{Sink, Slots, Source, Tile};
use crate::field::{Element, Field, Log, Symbol, Vanishing, VanishingMemory};
use crate::format::Shape;
use crate::memory::{Arena, Row, RowMut};
use crate::simd::{Entries, Width};

/// Takes the rebuilt rows of one window, in the same order each time.
pub trait Output<'s> {
    /// The final place of a shard's row, if it can be written there at once.
    fn place(&self, position: usize) -> Option<RowMut<'s>>;
    /// Takes a row, and may change it. One that was written to its place may be left out.
    fn deliver(&mut self, position: usize, row: RowMut<'_>);
}

/// Writes the rows to their shards.
pub struct Writer<'a, S>(pub &'a Stripe<'a, S>, pub Window);

impl<'a, S: Width> Output<'a> for Writer<'a, S> {
    fn place(&self, position: usize) -> Option<RowMut<'a>> {
        self.0.place(position, self.1)
    }

    fn deliver(&mut self, position: usize, row: RowMut<'_>) {
        self.0.write(position, self.1, *row);
    }
}

pub struct Rebuilder<'a, S> {
    erasures: Erasures<'a>,
    /// By point.
    wanted: &'a mut [u64],
    matrix: Matrix<'a, S>,
    vanishing: VanishingMemory<'a, S>,
    method: Method,
}

impl<'a, S: Width> Rebuilder<'a, S> {
    #[inline]
    pub fn take(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        Self {
            erasures: Erasures::take(arena, shape),
            wanted: arena.take(bitset::words(shape.span)),
            matrix: Matrix::take(arena, shape),
            vanishing: VanishingMemory::take(arena, shape.checks, shape.n(), shape.span),
            method: Method::Direct,
        }
    }

    /// Starts a new plan, with nothing erased.
    pub fn reset(&mut self, stripe: &Stripe<S>) {
        self.erasures.reset(stripe.codec);
        self.wanted.fill(0);
    }

    #[inline]
    pub fn erase(&mut self, stripe: &Stripe<S>, position: usize, wanted: bool) {
        let point = stripe.codec.points.point(position);
        self.erasures.erase(point);
        if wanted {
            self.wanted.insert(point);
        }
    }

    /// Erases parity until just k shards are left.
    pub fn erase_surplus(&mut self, stripe: &Stripe<S>, wanted: bool) {
        let shape = stripe.shape();
        for position in (shape.k()..shape.n()).rev() {
            let point = stripe.codec.points.point(position);
            if self.erasures.count < shape.checks && !self.erasures.erased.has(point) {
                self.erase(stripe, position, wanted);
            }
        }
    }

    /// Prepares to rebuild the wanted shards. Returns whether there are any.
    pub fn plan(&mut self, stripe: &Stripe<S>) -> bool {
        self.matrix.targets.set(self.wanted.members());
        let (erased, wanted) = (self.erasures.count, self.matrix.targets.len());
        if wanted == 0 {
            return false;
        }
        let count_from = |start| {
            let below = |set: &[u64]| set.members().take_while(|&point| point < start).count();
            (erased - below(self.erasures.erased), wanted - below(self.wanted))
        };
        let losses = Losses { erased, wanted, count_from: &count_from };
        self.method = cost::cheapest::<S>(stripe.shape(), &losses, stripe.columns);

        match self.method {
            Method::Encode => {}
            Method::Direct => {
                self.erase_surplus(stripe, false);
                self.matrix.sources.set(self.erasures.present.members());
                self.fill_matrix(stripe, stripe.shape().checks, 0);
            }
            Method::Solve { checks } => {
                for point in 0..checks {
                    if self.erasures.count < checks {
                        self.erasures.erase(point);
                    }
                }
                self.matrix
                    .sources
                    .set((0..checks).filter(|&point| !self.erasures.erased.has(point)));
                self.fill_matrix(stripe, checks, checks);
            }
            Method::Transform { size } => self.fill_scales(stripe, size),
        }
        true
    }

    /// Prepares [`Self::matrix`] to give the parity of a stripe with one nonzero data shard.
    pub fn plan_update(&mut self, stripe: &Stripe<S>, position: usize) -> Option<&Matrix<'a, S>> {
        self.matrix.targets.set(self.wanted.members());
        self.matrix.sources.set([stripe.codec.points.point(position)].into_iter());
        (self.matrix.targets.len() != 0).then(|| {
            self.fill_matrix(stripe, stripe.shape().checks, 0);
            &self.matrix
        })
    }

    /// The rows at points below `weighed` are those of a residual, which has its weights already.
    fn fill_matrix(&mut self, stripe: &Stripe<S>, checks: usize, weighed: usize) {
        let (field, points, matrix) = (stripe.field(), &stripe.codec.points, &mut self.matrix);
        if matrix.sources.len() != 0 {
            let queries = matrix.sources.len() + matrix.targets.len();
            let erased =
                Vanishing::new(field, self.erasures.erased, checks, queries, &mut self.vanishing);
            matrix.fill(field, &erased, |x| {
                if x < weighed { 0 } else { points.weight_log(points.position(x)) }
            });
        }
    }

    /// Keeps Γ at each point of the first block, and then Forney's factor at each target.
    fn fill_scales(&mut self, stripe: &Stripe<S>, size: usize) {
        let (field, points, matrix) = (stripe.field(), &stripe.codec.points, &mut self.matrix);
        let (erased, queries) = (&*self.erasures.erased, size + matrix.targets.len());
        let gamma = Vanishing::new(field, erased, size, queries, &mut self.vanishing);
        // Any multiple of Γ will do. With this one, a lost block leaves no row to be scaled by it.
        let unit = (0..size).find(|&x| !erased.has(x)).map_or(0, |x| gamma.log_at(x));
        let gamma_log = |x| field.log_div(gamma.log_at(x), unit);
        let (values, factors) = matrix.entries.split_at_mut(size);
        for (x, value) in values.iter_mut().enumerate() {
            *value = S::new(if erased.has(x) { 0 } else { field.exp(gamma_log(x)) });
        }
        for (factor, x) in factors.iter_mut().zip(matrix.targets.iter()) {
            let log = forney_log(field, size, gamma_log(x), x);
            *factor = S::new(field.exp(field.log_div(log, points.weight_log(points.position(x)))));
        }
    }

    /// The most rows that the plan uses in a tile, not counting the matrix kernel's sources.
    pub fn rows(&self) -> usize {
        match self.method {
            Method::Direct => self.matrix.targets.len(),
            Method::Encode => self.erasures.count,
            Method::Solve { checks: size } | Method::Transform { size } => size,
        }
    }

    /// Rebuilds one window, after [`Self::plan`] returned true.
    pub fn run<'s>(&self, stripe: &Stripe<S>, window: Window, output: &mut dyn Output<'s>) {
        let input = Input::new(stripe, window, &self.erasures);
        let Tiles { sum, work, .. } = input.tiles;
        let mut sink = Wanted { stripe, points: self.wanted, output };
        match self.method {
            Method::Encode => {
                let size = self.erasures.count.next_power_of_two();
                input.sum_blocks(size);
                sum.fft_into(&sum, size, 0, &mut sink);
            }
            Method::Direct => {
                let read = |point, slot| {
                    stripe.read(stripe.codec.points.position(point), window, work.row(slot))
                };
                self.multiply_into(read, 0, sum, &mut sink);
            }
            Method::Solve { checks } => self.solve(&input, checks, &mut sink),
            Method::Transform { size } => self.transform(&input, size, sink),
        }
    }

    /// Gives `sink` the targets from `first` on, by way of `spare` if need be.
    fn multiply_into<'r, 's: 'r>(
        &self,
        source: impl Fn(Element, usize) -> Row<'r>,
        first: usize,
        spare: Tile<'r, S>,
        sink: &mut Wanted<'_, 's, S>,
    ) {
        let targets = &self.matrix.targets;
        let row = |sink: &Wanted<'_, 's, S>, i| -> RowMut<'r> {
            sink.place(targets.get(i)).unwrap_or(spare.row(i))
        };
        self.matrix.multiply(spare.kernels, source, first..targets.len(), |i| row(sink, i), false);
        for i in first..targets.len() {
            sink.deliver(targets.get(i), row(sink, i));
        }
    }

    /// The residual is itself a word, with the same erased symbols and few others that are not zero.
    fn solve(&self, input: &Input<S>, checks: usize, sink: &mut Wanted<S>) {
        let (Tiles { sum, work, .. }, stripe, targets) =
            (input.tiles, input.stripe, &self.matrix.targets);
        input.residual(checks);
        let source = |point, _| *sum.row(point);
        let inside = targets.iter().take_while(|&point| point < checks).count();
        self.matrix.multiply(stripe.kernels, source, 0..inside, |i| sum.row(targets.get(i)), true);
        for point in targets.iter().take(inside) {
            let (row, unweigh) = (sum.row(point), inverse_weight(stripe, point));
            if unweigh != stripe.field().one() {
                stripe.kernels.scale(row, *row, unweigh);
            }
            sink.deliver(point, row);
        }
        self.multiply_into(source, inside, work, sink);
    }

    /// z = residual · Γ has low degree, and gives each erased symbol by Forney's formula. If the
    /// checks do not fill the block, this residual is off by a polynomial that the formula cancels.
    fn transform(&self, input: &Input<S>, size: usize, sink: Wanted<S>) {
        let Tiles { sum, work, spare: z, .. } = input.tiles;
        let (gamma, factors) = self.matrix.entries.split_at(size);
        let residual = (!input.is_own_residual(size)).then(|| {
            input.residual(size);
            sum
        });
        z.ifft_from(&Scaled { input, residual, gamma }, size, 0, &z, false);

        let mut sink = Unscaled { sink, residual, size, factors: factors.iter() };
        let mut next = 0;
        while let Some(point) = self.wanted.first_from(next) {
            let beta = point & !(size - 1);
            if beta == 0 {
                work.differentiate(z, size);
            }
            work.fft_into(if beta == 0 { &work } else { &z }, size, beta, &mut sink);
            next = beta + size;
        }
    }
}

/// The logarithm of what z(x) is multiplied by to give the weighed symbol at an erased x, where z
/// is the residual times Γ on a block of `size`. Within that block, it multiplies z'(x).
pub fn forney_log<S: Symbol>(field: &Field<S>, size: usize, gamma: Log, x: Element) -> Log {
    let j = size.ilog2() as usize;
    field.log_div(field.subspace_log(j, 0), field.log_mul(field.subspace_log(j, x), gamma))
}

pub fn inverse_weight<S: Width>(stripe: &Stripe<S>, point: Element) -> Element {
    let (field, points) = (stripe.field(), &stripe.codec.points);
    field.exp(field.order - points.weight_log(points.position(point)))
}

/// Hands the wanted points to an output.
struct Wanted<'a, 's, S> {
    stripe: &'a Stripe<'a, S>,
    points: &'a [u64],
    output: &'a mut dyn Output<'s>,
}

impl<'s, S: Width> Sink<'s> for Wanted<'_, 's, S> {
    #[inline]
    fn wants_any(&self, beta: Element, size: usize) -> bool {
        self.points.meets_block(beta, size)
    }

    #[inline]
    fn place(&self, point: Element) -> Option<RowMut<'s>> {
        self.output.place(self.stripe.codec.points.position(point))
    }

    #[inline]
    fn deliver(&mut self, point: Element, row: RowMut<'_>) {
        self.output.deliver(self.stripe.codec.points.position(point), row);
    }
}

/// The residual times Γ.
struct Scaled<'a, S> {
    input: &'a Input<'a, S>,
    /// `None` if it is the input itself.
    residual: Option<Tile<'a, S>>,
    gamma: &'a [S],
}

impl<S: Width> Source for Scaled<'_, S> {
    fn has_any(&self, _: Element, _: usize) -> bool {
        true
    }

    fn row<'r>(&'r self, point: Element, spare: RowMut<'r>) -> Row<'r> {
        let gamma = self.gamma[point].get();
        if gamma == 0 {
            return self.input.tiles.zeros;
        }
        let row = self.residual.map_or_else(|| self.input.row(point, spare), |sum| *sum.row(point));
        if gamma == self.input.stripe.field().one() {
            return row;
        }
        self.input.stripe.kernels.scale(spare, row, gamma);
        *spare
    }
}

/// Turns the values of z, or of its derivative on the first block, into symbols.
struct Unscaled<'a, 'w, 's, S> {
    sink: Wanted<'w, 's, S>,
    /// `None` if it is zero wherever a symbol is erased.
    residual: Option<Tile<'a, S>>,
    size: usize,
    factors: core::slice::Iter<'a, S>,
}

impl<S: Width> Sink<'static> for Unscaled<'_, '_, '_, S> {
    fn wants_any(&self, beta: Element, size: usize) -> bool {
        self.sink.wants_any(beta, size)
    }

    fn place(&self, _: Element) -> Option<RowMut<'static>> {
        None
    }

    fn deliver(&mut self, point: Element, row: RowMut<'_>) {
        let (kernels, target) = (self.sink.stripe.kernels, self.sink.place(point).unwrap_or(row));
        let factor = *self.factors.next().expect("one factor for each target");
        if let Some(residual) = self.residual.filter(|_| point < self.size) {
            let factors = [factor, S::new(inverse_weight(self.sink.stripe, point))];
            kernels.combine(
                Entries { all: &factors, pitch: 1, first: 0 },
                &[*row, *residual.row(point)],
                &[target],
                false,
            );
        } else {
            kernels.scale(target, *row, factor.get());
        }
        self.sink.deliver(point, target);
    }
}
