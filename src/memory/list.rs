//! Lists of rows of one length, kept as bare addresses.
//!
//! That is the form in which C passes shards, so its arrays serve as they are. It also lets a kernel
//! read across all the rows for the price of one check of their length.
//!
//! No reference to a row's bytes is ever made, since from C they may be uninitialised, read-only in
//! spite of their type, or shared with another row.

use core::hint::{black_box, select_unpredictable};
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::{ptr, slice};

use super::{Arena, Row, RowMut, initialise};

/// What a list holds: a [`Row`], a [`RowMut`], or an `Option` of either.
///
/// # Safety
/// `start` gives an address that is valid for `len` bytes in the way that this type promises. It
/// is null only for `None`.
pub unsafe trait Entry: Copy {
    fn start(self, len: usize) -> *const u8;

    /// The `len` bytes that lie `offset` beyond `start`.
    ///
    /// # Safety
    /// `start` came from [`Entry::start`], for a length that covers them.
    unsafe fn at(start: *const u8, offset: usize, len: usize) -> Self;
}

// SAFETY: `slice` checks the length, and a row's address is never null.
unsafe impl Entry for Row<'_> {
    #[inline(always)]
    fn start(self, len: usize) -> *const u8 {
        self.slice(0, len).start
    }

    #[inline(always)]
    unsafe fn at(start: *const u8, offset: usize, len: usize) -> Self {
        Row { start: start.wrapping_add(offset), len, borrow: PhantomData }
    }
}

// SAFETY: as for `Row`.
unsafe impl Entry for RowMut<'_> {
    #[inline(always)]
    fn start(self, len: usize) -> *const u8 {
        self.0.start(len)
    }

    #[inline(always)]
    unsafe fn at(start: *const u8, offset: usize, len: usize) -> Self {
        RowMut(Row { start: start.wrapping_add(offset), len, borrow: PhantomData })
    }
}

// SAFETY: the address is null for `None`, and otherwise that of `R`.
unsafe impl<R: Entry> Entry for Option<R> {
    #[inline(always)]
    fn start(self, len: usize) -> *const u8 {
        self.map_or(ptr::null(), |row| row.start(len))
    }

    #[inline(always)]
    unsafe fn at(start: *const u8, offset: usize, len: usize) -> Self {
        // SAFETY: the caller's promise, and an address that is not null came from an `R`.
        (!start.is_null()).then(|| unsafe { R::at(start, offset, len) })
    }
}

/// Shards that may be absent, as C passes them.
pub type Inputs<'a> = List<'a, Option<Row<'a>>>;
pub type Outputs<'a> = List<'a, Option<RowMut<'a>>>;

/// Room on the stack for a list of up to `N` rows.
pub struct ListRoom<const N: usize>([MaybeUninit<*const u8>; N]);

impl<const N: usize> ListRoom<N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self([MaybeUninit::uninit(); N])
    }

    /// Lists the first `len` bytes of each row.
    #[inline(always)]
    pub fn list<R: Entry>(&mut self, len: usize, rows: impl Iterator<Item = R>) -> List<'_, R> {
        // Knowing the size of a large room, the compiler would write the loop out for all of it.
        let room = if N > 8 { black_box(&mut self.0[..]) } else { &mut self.0 };
        List::whole(initialise(room, rows.map(|row| row.start(len))), len)
    }

    /// Lists the first `len` bytes of what `row_at` gives for each position, unless it fails for one.
    #[inline(always)]
    pub fn pick<R: Entry>(
        &mut self,
        len: usize,
        positions: &[u16],
        row_at: impl Fn(usize) -> Option<R>,
    ) -> Option<List<'_, R>> {
        let room = &mut self.0[..positions.len()];
        for (start, &position) in room.iter_mut().zip(positions) {
            start.write(row_at(position.into())?.start(len));
        }
        // SAFETY: the loop has written each of them.
        Some(List::whole(unsafe { slice::from_raw_parts(room.as_ptr().cast(), room.len()) }, len))
    }
}

#[derive(Clone, Copy)]
pub struct List<'a, R> {
    /// Each is what [`Entry::start`] gives for `offset` + `len`.
    starts: &'a [*const u8],
    /// The bytes that every row has lost at its front, to [`List::slice`].
    offset: usize,
    len: usize,
    rows: PhantomData<R>,
}

impl<'a, R: Entry> List<'a, R> {
    pub const EMPTY: Self = Self::whole(&[], 0);

    #[inline(always)]
    const fn whole(starts: &'a [*const u8], len: usize) -> Self {
        Self { starts, offset: 0, len, rows: PhantomData }
    }

    /// The same addresses as another kind of row, which they must be valid for.
    #[inline(always)]
    fn retype<T>(self) -> List<'a, T> {
        List { starts: self.starts, offset: self.offset, len: self.len, rows: PhantomData }
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.starts.len()
    }

    /// The bytes in each row.
    #[inline(always)]
    pub fn row_len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> R {
        // SAFETY: the invariant of `starts`.
        unsafe { R::at(self.starts[index], self.offset, self.len) }
    }

    /// `None` if the list is too short.
    #[inline(always)]
    pub fn try_get(self, index: usize) -> Option<R> {
        if index < self.count() { Some(self.get(index)) } else { None }
    }

    #[inline(always)]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = R> + Clone {
        // SAFETY: the invariant of `starts`.
        self.starts.iter().map(move |&start| unsafe { R::at(start, self.offset, self.len) })
    }

    /// The first `count` % `N` rows, and then the rest in groups of `N`.
    #[inline(always)]
    pub fn groups<const N: usize>(self) -> (Self, impl Iterator<Item = Self> + Clone) {
        let (odd, groups) = self.starts.as_rchunks::<N>();
        (Self { starts: odd, ..self }, groups.iter().map(move |starts| Self { starts, ..self }))
    }

    /// For prefetching: an address for each row, and how far beyond it the row starts.
    #[inline(always)]
    pub fn addresses(self) -> (&'a [*const u8], usize) {
        (self.starts, self.offset)
    }

    /// The same list, built anew. A function that takes a list gets it in memory, and the compiler
    /// would put the original there from the start, even if that call is rare.
    #[inline(always)]
    pub fn copy(self) -> Self {
        self.retype()
    }

    /// Some of the rows.
    #[inline(always)]
    pub fn part(self, rows: Range<usize>) -> Self {
        Self { starts: &self.starts[rows], ..self }
    }

    /// The same part of each row.
    #[inline(always)]
    pub fn slice(self, offset: usize, len: usize) -> Self {
        assert!(offset <= self.len && len <= self.len - offset);
        Self { offset: self.offset + offset, len, ..self }
    }

    /// The same list, whose rows must have lost nothing at their front. A loop over them is then spared
    /// an addition for each.
    #[inline(always)]
    pub fn unsliced(self) -> Self {
        assert!(self.offset == 0);
        Self { offset: 0, ..self }
    }

    #[inline(always)]
    pub fn optional(self) -> List<'a, Option<R>> {
        self.retype()
    }
}

impl<'a, R: Entry> List<'a, Option<R>> {
    /// # Safety
    /// Each address is null or has `len` bytes. For as long as `R` lives, they are readable if they
    /// are read, and writable and used by no other thread if they are written.
    #[cfg(any(feature = "unstable", all(feature = "capi", not(test))))]
    #[inline(always)]
    pub unsafe fn from_raw(starts: &'a [*const u8], len: usize) -> Self {
        Self::whole(starts, len)
    }

    /// The same list, if no row is absent.
    #[inline(always)]
    pub fn complete(self) -> Option<List<'a, R>> {
        let is_complete = if self.starts.len() < 8 {
            self.starts.iter().all(|start| !start.is_null())
        } else {
            // Only zero gains its top bit from a borrow. Unlike a comparison, that vectorises on SSE2.
            let mut borrows = 0;
            for start in self.starts {
                borrows |= start.addr().wrapping_sub(1) & !start.addr();
            }
            borrows.cast_signed() >= 0
        };
        is_complete.then_some(self.retype())
    }
}

impl<'r> List<'_, Option<Row<'r>>> {
    /// As much of a row from `offset` on as `fallback` has, or that if the row is absent. A kernel
    /// asks at every step, so it does not branch.
    #[inline(always)]
    pub fn cut_or(self, index: usize, offset: usize, fallback: Row<'r>) -> Row<'r> {
        let rows = self.slice(offset, fallback.len);
        let start = rows.starts[index];
        let start =
            select_unpredictable(start.is_null(), fallback.start, start.wrapping_add(rows.offset));
        Row { start, ..fallback }
    }
}

impl<'a, 'r> List<'a, RowMut<'r>> {
    #[inline(always)]
    pub fn readable(self) -> List<'a, Row<'r>> {
        self.retype()
    }
}

impl<'a, 'r> List<'a, Option<RowMut<'r>>> {
    #[inline(always)]
    pub fn readable(self) -> List<'a, Option<Row<'r>>> {
        self.retype()
    }
}

impl<'a> Arena<'a> {
    /// Lists the first `len` bytes of each row.
    pub fn list<R: Entry>(
        &mut self,
        len: usize,
        rows: impl ExactSizeIterator<Item = R>,
    ) -> List<'a, R> {
        let ListBuilder::<R> { starts, .. } = ListBuilder::take(self, rows.len());
        let count = starts.iter_mut().zip(rows).map(|(start, row)| *start = row.start(len)).count();
        List::whole(&starts[..count], len)
    }
}

/// A list in scratch, whose rows are absent until they are set.
pub struct ListBuilder<'a, R> {
    starts: &'a mut [*const u8],
    /// 0 while every row is absent.
    len: usize,
    rows: PhantomData<R>,
}

impl<'a, R: Entry> ListBuilder<'a, R> {
    #[inline]
    pub fn take(arena: &mut Arena<'a>, count: usize) -> Self {
        let words: &mut [usize] = arena.take(count);
        words.fill(0);
        // SAFETY: an address has the layout of a `usize`, and zero is the null address. Whatever
        // addresses are written later, the bytes stay initialised.
        let starts = unsafe { slice::from_raw_parts_mut(words.as_mut_ptr().cast(), words.len()) };
        Self { starts, len: 0, rows: PhantomData }
    }

    /// Sets a row of `len` bytes, or with none leaves it absent. Refuses a second length.
    #[inline]
    #[must_use]
    pub fn set(&mut self, index: usize, row: R, len: usize) -> bool {
        if len == 0 || (len != self.len && self.len != 0) {
            return len == 0;
        }
        self.starts[index] = row.start(len);
        self.len = len;
        true
    }

    #[inline]
    pub fn finish(self) -> List<'a, Option<R>> {
        List::whole(self.starts, self.len)
    }
}
