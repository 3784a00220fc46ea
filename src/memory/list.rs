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
    fn cut(self, offset: usize, len: usize) -> Self;

    /// # Safety
    /// `start` came from [`Entry::start`], for at least this length.
    unsafe fn at(start: *const u8, len: usize) -> Self;
}

// SAFETY: `slice` checks the length, and a row's address is never null.
unsafe impl Entry for Row<'_> {
    #[inline(always)]
    fn start(self, len: usize) -> *const u8 {
        self.slice(0, len).start
    }

    #[inline(always)]
    fn cut(self, offset: usize, len: usize) -> Self {
        self.slice(offset, len)
    }

    #[inline(always)]
    unsafe fn at(start: *const u8, len: usize) -> Self {
        Row { start, len, borrow: PhantomData }
    }
}

// SAFETY: as for `Row`.
unsafe impl Entry for RowMut<'_> {
    #[inline(always)]
    fn start(self, len: usize) -> *const u8 {
        self.0.start(len)
    }

    #[inline(always)]
    fn cut(self, offset: usize, len: usize) -> Self {
        self.slice(offset, len)
    }

    #[inline(always)]
    unsafe fn at(start: *const u8, len: usize) -> Self {
        RowMut(Row { start, len, borrow: PhantomData })
    }
}

// SAFETY: the address is null for `None`, and otherwise that of `R`.
unsafe impl<R: Entry> Entry for Option<R> {
    #[inline(always)]
    fn start(self, len: usize) -> *const u8 {
        self.map_or(ptr::null(), |row| row.start(len))
    }

    #[inline(always)]
    fn cut(self, offset: usize, len: usize) -> Self {
        self.map(|row| row.cut(offset, len))
    }

    #[inline(always)]
    unsafe fn at(start: *const u8, len: usize) -> Self {
        // SAFETY: the caller's promise, and an address that is not null came from an `R`.
        (!start.is_null()).then(|| unsafe { R::at(start, len) })
    }
}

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
        List { starts: initialise(room, rows.map(|row| row.start(len))), len, rows: PhantomData }
    }

    /// Lists the rows at these indices, less `first`. None may be absent.
    #[inline(always)]
    pub fn pick<R: Entry>(
        &mut self,
        rows: List<Option<R>>,
        first: usize,
        indices: &[u8],
    ) -> List<'_, R> {
        let row = |&index| rows.get(usize::from(index) - first).expect("the row is there");
        let starts = indices.iter().map(row).map(|row| row.start(rows.len));
        List { starts: initialise(&mut self.0, starts), len: rows.len, rows: PhantomData }
    }

    /// The same for rows that may be absent, as those are whose index is out of range.
    #[inline(always)]
    pub fn pick_any<R: Entry>(
        &mut self,
        rows: List<Option<R>>,
        first: usize,
        indices: &[u8],
    ) -> List<'_, Option<R>> {
        let start = |&index| rows.starts.get(usize::from(index).wrapping_sub(first));
        let starts = indices.iter().map(start).map(|start| *start.unwrap_or(&ptr::null()));
        List { starts: initialise(&mut self.0, starts), len: rows.len, rows: PhantomData }
    }

    /// Lists the same part of each row.
    #[inline(always)]
    pub fn cut<R: Entry>(&mut self, rows: List<R>, offset: usize, len: usize) -> List<'_, R> {
        self.list(len, rows.iter().map(|row| row.cut(offset, len)))
    }
}

#[derive(Clone, Copy)]
pub struct List<'a, R> {
    /// Each is what [`Entry::start`] gives for `len`.
    starts: &'a [*const u8],
    len: usize,
    rows: PhantomData<R>,
}

impl<'a, R: Entry> List<'a, R> {
    pub const EMPTY: Self = Self { starts: &[], len: 0, rows: PhantomData };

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
        unsafe { R::at(self.starts[index], self.len) }
    }

    /// The rows 2 · `index` and the next.
    #[inline(always)]
    pub fn pair(self, index: usize) -> [R; 2] {
        let [even, odd] = self.starts.as_chunks().0[index];
        // SAFETY: the invariant of `starts`.
        unsafe { [R::at(even, self.len), R::at(odd, self.len)] }
    }

    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = R> + Clone {
        // SAFETY: the invariant of `starts`.
        self.starts.iter().map(move |&start| unsafe { R::at(start, self.len) })
    }

    /// The address of each row, for prefetching.
    #[inline(always)]
    pub fn addresses(self) -> &'a [*const u8] {
        self.starts
    }

    /// Some of the rows.
    #[inline(always)]
    pub fn part(self, rows: Range<usize>) -> Self {
        Self { starts: &self.starts[rows], ..self }
    }

    /// The first `len` bytes of each row.
    #[inline(always)]
    pub fn shorten(self, len: usize) -> Self {
        assert!(len <= self.len);
        Self { len, ..self }
    }

    #[inline(always)]
    pub fn optional(self) -> List<'a, Option<R>> {
        List { starts: self.starts, len: self.len, rows: PhantomData }
    }
}

impl<'a, R: Entry> List<'a, Option<R>> {
    /// # Safety
    /// Each address is null or has `len` bytes. For as long as `R` lives, they are readable if they
    /// are read, and writable and used by no other thread if they are written.
    #[cfg(any(feature = "unstable", all(feature = "capi", not(test))))]
    #[inline(always)]
    pub unsafe fn from_raw(starts: &'a [*const u8], len: usize) -> Self {
        Self { starts, len, rows: PhantomData }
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
        is_complete.then_some(List { starts: self.starts, len: self.len, rows: PhantomData })
    }
}

impl<'r> List<'_, Option<Row<'r>>> {
    /// As much of a row from `offset` on as `fallback` has, or that if the row is absent. A kernel
    /// asks at every step, so it does not branch.
    #[inline(always)]
    pub fn cut_or(self, index: usize, offset: usize, fallback: Row<'r>) -> Row<'r> {
        assert!(fallback.len <= self.len && offset <= self.len - fallback.len);
        let start = self.starts[index];
        let start =
            select_unpredictable(start.is_null(), fallback.start, start.wrapping_add(offset));
        Row { start, ..fallback }
    }
}

impl<'a, 'r> List<'a, RowMut<'r>> {
    #[inline(always)]
    pub fn readable(self) -> List<'a, Row<'r>> {
        List { starts: self.starts, len: self.len, rows: PhantomData }
    }
}

impl<'a, 'r> List<'a, Option<RowMut<'r>>> {
    #[inline(always)]
    pub fn readable(self) -> List<'a, Option<Row<'r>>> {
        List { starts: self.starts, len: self.len, rows: PhantomData }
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
        List { starts: &starts[..count], len, rows: PhantomData }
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
        List { starts: self.starts, len: self.len, rows: PhantomData }
    }
}
