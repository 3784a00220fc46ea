//! Misuse of the frames calls gives the error that names it, and changes no buffer.

use fastrand::Rng;
use rsfft::Format::{Cyclic, Native};
use rsfft::{Code, Error, FrameLayout, Params};

use crate::frame_calls::Element;
use crate::harness::{Subjects, assert_same, noting, params};

const K: usize = 9;
const R: usize = 4;
const DEPTH: usize = 3;
const FRAME_LEN: usize = DEPTH * (K + R);
/// Of more than two batches.
const LAYOUT: FrameLayout =
    FrameLayout { count: 180, stride: FRAME_LEN + 2, depth: DEPTH, data_len: K };
const LAST_FRAME: usize = (LAYOUT.count - 1) * LAYOUT.stride;
const UNWRITTEN: i32 = 77;

/// Arguments with which either call succeeds and writes, until a test spoils one.
#[derive(Clone)]
struct Call<T> {
    frames: Vec<T>,
    layout: FrameLayout,
    erased: Option<Vec<u8>>,
    counts: Option<Vec<i32>>,
    scratch_shortfall: usize,
}

impl<T: Element> Call<T> {
    /// Zeros are codewords, and the first word of each frame has one error.
    fn valid() -> Self {
        let mut frames = vec![T::from(0); LAST_FRAME + FRAME_LEN];
        frames.iter_mut().step_by(LAYOUT.stride).for_each(|symbol| *symbol = T::from(1));
        Self {
            erased: Some(vec![0; frames.len()]),
            counts: Some(vec![UNWRITTEN; LAYOUT.count * DEPTH]),
            frames,
            layout: LAYOUT,
            scratch_shortfall: 0,
        }
    }

    fn encode(&mut self, code: &Code, scratch: &mut [u8]) -> Result<(), Error> {
        code.encode_frames(&mut self.frames, self.layout, &mut scratch[self.scratch_shortfall..])
    }

    fn decode(&mut self, code: &Code, scratch: &mut [u8]) -> Result<(), Error> {
        let scratch = &mut scratch[self.scratch_shortfall..];
        let erased = self.erased.as_deref();
        code.decode_frames(
            &mut self.frames,
            self.layout,
            erased,
            self.counts.as_deref_mut(),
            scratch,
        )
    }

    fn assert_fails(&self, params: &Params, error: Error, functions: &[Function<T>]) {
        let refuse = |code: &Code, scratch: &mut [u8], _: &mut Rng| {
            for function in functions {
                let mut call = self.clone();
                assert_eq!(function(&mut call, code, scratch), Err(error));
                assert_same("the frames", &call.frames, &self.frames);
                assert_eq!(call.counts, self.counts);
            }
        };
        noting(|| format!("{:?}", self.layout), || subjects(params).for_each_backend(refuse));
    }

    fn assert_both_fail(&self, params: &Params, error: Error) {
        self.assert_fails(params, error, &[Self::encode, Self::decode]);
    }
}

type Function<T> = fn(&mut Call<T>, &Code, &mut [u8]) -> Result<(), Error>;

fn subjects(params: &Params) -> Subjects<'static> {
    Subjects::new(params, Code::frames_scratch_size, &mut Rng::with_seed(0))
}

#[test]
fn the_call_that_the_others_spoil_is_valid() {
    subjects(&params!(Cyclic, K, R)).for_each(|code, scratch, _| {
        let mut call = Call::<u8>::valid();
        assert_eq!(call.clone().encode(code, scratch), Ok(()));
        assert_eq!(call.decode(code, scratch), Ok(()));
        assert!(call.frames.iter().all(|&symbol| symbol == 0));
        assert_eq!(call.counts, Some([1, 0, 0].repeat(LAYOUT.count)));
    });
}

#[test]
fn layouts_that_do_not_fit() {
    const MAX: usize = usize::MAX;
    // Its square wraps around to 0.
    const ROOT: usize = 1 << (usize::BITS / 2);
    let single = FrameLayout { count: 1, ..LAYOUT };
    let empty = FrameLayout { count: 0, ..LAYOUT };
    for layout in [
        FrameLayout { data_len: K + 1, ..single },
        FrameLayout { data_len: K + 1, ..empty },
        FrameLayout { data_len: MAX - R + 1, ..LAYOUT },
        FrameLayout { data_len: MAX, ..LAYOUT },
        FrameLayout { depth: 0, ..LAYOUT },
        FrameLayout { depth: 0, ..empty },
        FrameLayout { depth: MAX, ..single },
        FrameLayout { depth: MAX / (K + R) + 1, ..single },
        FrameLayout { stride: 0, ..LAYOUT },
        FrameLayout { stride: FRAME_LEN - 1, count: 2, ..LAYOUT },
        FrameLayout { stride: LAYOUT.stride + 1, ..LAYOUT },
        FrameLayout { stride: MAX, count: 2, ..LAYOUT },
        FrameLayout { stride: MAX / 2 + 1, count: 3, ..LAYOUT },
        FrameLayout { stride: ROOT, count: ROOT + 1, ..LAYOUT },
        FrameLayout { count: LAYOUT.count + 1, ..LAYOUT },
        FrameLayout { count: MAX, ..LAYOUT },
    ] {
        // Without the optional buffers, whose lengths would be wrong too.
        let call = Call::<u8> { layout, erased: None, counts: None, ..Call::valid() };
        call.assert_both_fail(&params!(Cyclic, K, R), Error::Length);
    }
}

#[test]
fn buffers_of_the_wrong_length() {
    let params = params!(Native, K, R);
    let mut call = Call::<u16>::valid();
    call.frames.pop();
    call.assert_both_fail(&params, Error::Length);

    for len in [0, LAST_FRAME + FRAME_LEN - 1] {
        let call = Call::<u16> { erased: Some(vec![0; len]), ..Call::valid() };
        call.assert_fails(&params, Error::Length, &[Call::decode]);
    }
    for len in [0, LAYOUT.count, LAYOUT.count * DEPTH - 1, LAYOUT.count * DEPTH + 1] {
        let call = Call::<u16> { counts: Some(vec![UNWRITTEN; len]), ..Call::valid() };
        call.assert_fails(&params, Error::Length, &[Call::decode]);
    }
}

#[test]
fn the_scratch_that_is_due_does_not_depend_on_the_count() {
    for count in [0, 1, LAYOUT.count] {
        let layout = FrameLayout { count, ..LAYOUT };
        let call = Call::<u8> { layout, counts: None, scratch_shortfall: 1, ..Call::valid() };
        call.assert_both_fail(&params!(Cyclic, K, R), Error::BufferSize);
    }
}

#[test]
fn bytes_for_a_code_of_wider_symbols() {
    for m in [9, 16] {
        let params = params!(Native, K, R, symbol_bits = m);
        Call::<u8>::valid().assert_both_fail(&params, Error::SymbolBits);
    }
}

fn assert_finds_each_excess_symbol<T: Element>(m: u32) {
    let params = params!(Cyclic, K, R, symbol_bits = m);
    let last_data = DEPTH * K - 1;
    for frame in [0, 86 * LAYOUT.stride, LAST_FRAME] {
        for offset in [0, last_data, last_data + 1, FRAME_LEN - 1] {
            let mut call = Call::<T>::valid();
            call.frames[frame + offset] = T::truncated(1 << m);
            // The flags of its neighbours, in the buffer and in its word, are no excuse.
            let erased = call.erased.as_mut().unwrap();
            for distance in [1, DEPTH] {
                erased[frame + offset.abs_diff(distance)] = 1;
            }
            call.assert_fails(&params, Error::Symbol, &[Call::decode]);
            call.erased = None;
            call.assert_fails(&params, Error::Symbol, &[Call::decode]);
            if offset <= last_data {
                call.assert_fails(&params, Error::Symbol, &[Call::encode]);
            }
        }
    }
}

#[test]
fn a_symbol_outside_the_field_is_found_before_anything_is_written() {
    assert_finds_each_excess_symbol::<u8>(4);
    assert_finds_each_excess_symbol::<u8>(7);
    for m in [5, 8, 10, 15] {
        assert_finds_each_excess_symbol::<u16>(m);
    }
}

#[test]
fn a_symbol_outside_the_field_counts_in_a_word_with_too_many_erasures() {
    let mut call = Call::<u8>::valid();
    call.frames[LAST_FRAME] = 16;
    call.erased.as_mut().unwrap()[LAST_FRAME + 1..].fill(1);
    call.assert_fails(&params!(Cyclic, K, R, symbol_bits = 4), Error::Symbol, &[Call::decode]);
}

#[test]
fn an_erased_symbol_may_lie_outside_the_field() {
    subjects(&params!(Cyclic, K, R, symbol_bits = 4)).for_each(|code, scratch, _| {
        let mut call = Call::<u8>::valid();
        call.frames[LAST_FRAME + 1] = 16;
        call.erased.as_mut().unwrap()[LAST_FRAME + 1] = 1;
        assert_eq!(call.decode(code, scratch), Ok(()));
        assert!(call.frames.iter().all(|&symbol| symbol == 0));
    });
}
