//! Lists the shards that a Rust caller yields, in scratch and in the form that C passes.

use crate::Error;
use crate::error::require;
use crate::memory::{Arena, Entry, Inputs, List, ListBuilder, Outputs, Row, RowMut};

/// Takes exactly `count` shards. Those that `is_used` refuses become absent, whatever their length.
pub fn inputs<'a, 's: 'a, T: AsRef<[u8]> + ?Sized + 's>(
    arena: &mut Arena<'a>,
    count: usize,
    shards: impl IntoIterator<Item = &'s T>,
    is_used: impl Fn(usize) -> bool,
) -> Result<Inputs<'a>, Error> {
    let rows = shards.into_iter().map(|shard| Row::new(shard.as_ref()));
    let places = (0..count).map(|index| is_used(index).then_some(index));
    Ok(list(arena, count, places, rows.map(|row| Some((row, row.len()))))?.0)
}

/// Takes a shard for each of `places`, in a list of `count`. One that has no place is left out, and
/// so is `None`. `input_len` is the length of the call's other shards, or 0.
pub fn outputs<'a, 's: 'a, T: AsMut<[u8]> + ?Sized + 's>(
    arena: &mut Arena<'a>,
    count: usize,
    input_len: usize,
    places: impl Iterator<Item = Option<usize>>,
    shards: impl IntoIterator<Item = impl Into<Option<&'s mut T>>>,
) -> Result<Outputs<'a>, Error> {
    let row = |shard: &'s mut T| RowMut::new(shard.as_mut());
    let rows = shards.into_iter().map(|shard| shard.into().map(row).map(|row| (row, row.len())));
    let (outputs, has_empty) = list(arena, count, places, rows)?;
    let len = outputs.row_len();
    require(len == input_len || len == 0 || input_len == 0, Error::Length)?;
    // To skip it would be to report a success, and leave the caller without the bytes.
    require(!has_empty || len.max(input_len) == 0, Error::NoBuffer).map(|()| outputs)
}

/// The same for exactly `count` shards, in order.
pub fn all_outputs<'a, 's: 'a, T: AsMut<[u8]> + ?Sized + 's>(
    arena: &mut Arena<'a>,
    count: usize,
    input_len: usize,
    shards: impl IntoIterator<Item = impl Into<Option<&'s mut T>>>,
) -> Result<Outputs<'a>, Error> {
    outputs(arena, count, input_len, (0..count).map(Some), shards)
}

/// Also returns whether a row with a place was empty. It is absent from the list, as `None` is.
fn list<'a, R: Entry>(
    arena: &mut Arena<'a>,
    count: usize,
    places: impl Iterator<Item = Option<usize>>,
    mut rows: impl Iterator<Item = Option<(R, usize)>>,
) -> Result<(List<'a, Option<R>>, bool), Error> {
    let mut list = ListBuilder::take(arena, count);
    let mut has_empty = false;
    for place in places {
        if let (Some(index), Some((row, len))) = (place, rows.next().ok_or(Error::Length)?) {
            require(list.set(index, row, len), Error::Length)?;
            has_empty |= len == 0;
        }
    }
    require(rows.next().is_none(), Error::Length).map(|()| (list.finish(), has_empty))
}
