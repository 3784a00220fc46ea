//! How the compiler lays a kernel out: loops that are written out, and branches that are not taken.

/// Marks a branch that is seldom taken, so that its work and its spills stay out of the usual way.
#[cold]
#[inline]
pub fn rarely() {}

/// `for $item in $items`, with several copies of the body if `$is_unrolled`. Each of the first rows then
/// has a load instruction of its own, which the hardware needs in order to prefetch it: a rolled loop
/// takes 1.3 to 1.7 times as long on shards that are not in the first-level cache.
macro_rules! unrolled {
    (4 times if $is_unrolled:expr, for $item:pat in $items:expr => $body:block) => {
        unrolled!(@turns [0 1 2 3] $is_unrolled, $item, $items, $body)
    };
    (8 times if $is_unrolled:expr, for $item:pat in $items:expr => $body:block) => {
        unrolled!(@turns [0 1 2 3 4 5 6 7] $is_unrolled, $item, $items, $body)
    };
    (@turns [$($turn:literal)*] $is_unrolled:expr, $item:pat, $items:expr, $body:block) => {{
        let mut items = $items;
        loop {
            $(if const { $turn == 0 || (cfg!(unrolled) && $is_unrolled) } {
                let Some($item) = items.next() else { break };
                $body
            })*
        }
    }};
}
pub(super) use unrolled;

/// `for $index in 0..$count`, for a small constant count, and written out. An array stays in registers
/// only if every loop over it is. The compiler would write out most such loops itself, but a kernel
/// inlines hundreds of them, and that took nearly half of the library's build.
macro_rules! each {
    ($index:ident in ..$count:expr, at most 2 => $body:block) => {
        each!($index in ..$count, [0 1] => $body)
    };
    ($index:ident in ..$count:expr, at most 4 => $body:block) => {
        each!($index in ..$count, [0 1 2 3] => $body)
    };
    ($index:ident in ..$count:expr, at most 8 => $body:block) => {
        each!($index in ..$count, [0 1 2 3 4 5 6 7] => $body)
    };
    ($index:ident in ..$count:expr, at most 16 => $body:block) => {
        each!($index in ..$count, [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] => $body)
    };
    ($index:ident in ..$count:expr, [$($each:literal)*] => $body:block) => {{
        const { assert!($count <= [$($each),*].len()) };
        $(if const { $each < $count } {
            let $index: usize = $each;
            $body
        })*
    }};
}
pub(crate) use each;
