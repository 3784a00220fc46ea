//! Lists the shards that a Rust caller yields, in scratch and in the form that C passes.

use super::buffers::{Inputs, Outputs};
use crate::Error;
use crate::api::require;
use crate::memory::{Arena, Entry, List, ListBuilder, Row, RowMut};

/// Takes exactly `count` shards. Those that `is_used` refuses become absent, whatever their length.
pub fn inputs<'a, 's: 'a, T: AsRef<[u8]> + ?Sized + 's>(
    arena: &mut Arena<'a>,
    count: usize,
    shards: impl IntoIterator<Item = &'s T>,
    is_used: impl Fn(usize) -> bool,
) -> Result<Inputs<'a>, Error> {
    let rows = shards.into_iter().map(|shard| Row::new(shard.as_ref())).map(|row| (row, row.len()));
    list(arena, count, (0..count).map(|index| is_used(index).then_some(index)), rows)
}

/// Takes a shard for each of `places`, in a list of `count`. One that has no place is left out.
pub fn outputs<'a, 's: 'a, T: AsMut<[u8]> + ?Sized + 's>(
    arena: &mut Arena<'a>,
    count: usize,
    places: impl Iterator<Item = Option<usize>>,
    shards: impl IntoIterator<Item = &'s mut T>,
) -> Result<Outputs<'a>, Error> {
    let rows = shards.into_iter().map(|shard| RowMut::new(shard.as_mut()));
    list(arena, count, places, rows.map(|row| (row, row.len())))
}

/// Takes exactly `count` shards, in order.
pub fn all_outputs<'a, 's: 'a, T: AsMut<[u8]> + ?Sized + 's>(
    arena: &mut Arena<'a>,
    count: usize,
    shards: impl IntoIterator<Item = &'s mut T>,
) -> Result<Outputs<'a>, Error> {
    outputs(arena, count, (0..count).map(Some), shards)
}

/// Fails unless two lengths can be those of one stripe: they are equal, or one is of absent shards.
#[inline]
pub fn require_same_len(a: usize, b: usize) -> Result<(), Error> {
    require(a == b || a == 0 || b == 0, Error::Length)
}

fn list<'a, R: Entry>(
    arena: &mut Arena<'a>,
    count: usize,
    places: impl Iterator<Item = Option<usize>>,
    mut rows: impl Iterator<Item = (R, usize)>,
) -> Result<List<'a, Option<R>>, Error> {
    let mut list = ListBuilder::take(arena, count);
    for place in places {
        let (row, len) = rows.next().ok_or(Error::Length)?;
        require(place.is_none_or(|index| list.set(index, row, len)), Error::Length)?;
    }
    require(rows.next().is_none(), Error::Length).map(|()| list.finish())
}
