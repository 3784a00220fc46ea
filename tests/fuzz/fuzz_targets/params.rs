//! Any `rsfft_params` is either refused, with a status that fits, or makes the code that it describes.
//! So is any list of losses for a plan, and any layout of frames.

#![no_main]

use libfuzzer_sys::fuzz_target;
use rsfft::FrameLayout;
use rsfft::capi::*;
use rsfft_fuzz::c_code::{CCode, wide};
use rsfft_fuzz::c_frames::{self, extent};
use rsfft_fuzz::choices::{Choices, reference_for};
use rsfft_fuzz::reference::{Reference, is_root_step};

/// Mostly `usual`; else small, near a power of two, or anything.
fn member(choices: &mut Choices, usual: u32) -> u32 {
    match choices.number(0..=15) {
        0..12 => usual,
        12 => choices.number(0..=17),
        13 => (1_u32 << choices.number(0..=31)).wrapping_sub(choices.number(0..=3)),
        14 => choices.number(0..=0x1FFFF),
        _ => choices.number(0..=u32::MAX),
    }
}

fn any_params(choices: &mut Choices) -> RawParams {
    let mut up_to = |max| {
        let usual = choices.number(0..=max);
        member(choices, usual)
    };
    let mut params = RawParams {
        data_count: up_to(255),
        parity_count: up_to(32),
        format: up_to(RSFFT_FORMAT_CAUCHY_ORIGINAL),
        symbol_bits: up_to(0),
        field_poly: up_to(0),
        first_root: up_to(0),
        root_step: up_to(0),
        spare_parity: up_to(0),
        solver: up_to(RSFFT_SOLVER_FMA),
        backend: up_to(RSFFT_BACKEND_AVX2),
        reserved: [0; 6],
    };
    params.reserved[choices.size(0..=5)] = member(choices, 0);
    params
}

fn has_bad_option(params: &RawParams) -> bool {
    params.format > RSFFT_FORMAT_CAUCHY_ORIGINAL
        || params.solver > RSFFT_SOLVER_FMA
        || params.backend > RSFFT_BACKEND_NEON
        || params.spare_parity > params.parity_count
        || params.reserved != [0; 6]
        || params.format > RSFFT_FORMAT_CYCLIC && params.field_poly != 0
        || params.format != RSFFT_FORMAT_CYCLIC && (params.first_root, params.root_step) != (0, 0)
}

/// Whether the fault that `status` names is present. Of several, the library may name any.
fn deserves(params: &RawParams, status: Status) -> bool {
    let &RawParams { data_count, parity_count, format, symbol_bits, field_poly, .. } = params;
    let shape = RawParams {
        data_count,
        parity_count,
        format,
        symbol_bits,
        field_poly,
        ..RawParams::default()
    };
    let smallest_r = match format {
        RSFFT_FORMAT_CCSDS => 16,
        RSFFT_FORMAT_RAID6 => 2,
        _ => 1,
    };
    let smallest = RawParams { data_count: 1, parity_count: smallest_r, ..shape };
    match status {
        RSFFT_ERR_OPTION => has_bad_option(params),
        RSFFT_ERR_BACKEND => params.backend > RSFFT_BACKEND_PORTABLE,
        RSFFT_ERR_FIELD => reference_for(&smallest).is_none(),
        RSFFT_ERR_COUNTS => reference_for(&shape).is_none(),
        RSFFT_ERR_ROOTS => reference_for(&shape).is_none_or(|code| {
            let m = code.params.symbol_bits;
            params.first_root >> m != 0 || !is_root_step(params.root_step.max(1), m)
        }),
        _ => false,
    }
}

fn judge_code(choices: &mut Choices, given: &RawParams, code: &CCode, reference: &Reference) {
    let rsfft::Params { symbol_bits, field_poly, root_step, .. } = reference.params;
    assert_eq!(code.params, RawParams { symbol_bits, field_poly, root_step, ..*given });

    let mut word: Vec<u16> =
        (0..reference.word_len()).map(|_| choices.noise() & reference.max_symbol()).collect();
    assert_eq!((wide::CALLS.encode)(code, &mut word), RSFFT_OK);
    // All r checks of a large code would take minutes.
    let r = reference.params.parity_count;
    for check in [0, r - 1, choices.size(0..=r - 1)] {
        assert_eq!(reference.syndrome(&word, check), 0);
    }
}

/// Of several faults, the library may name any.
fn judge_plan(choices: &mut Choices, code: &CCode) {
    let RawParams { data_count, parity_count, symbol_bits, .. } = code.params;
    let n = data_count + parity_count;
    let index = |choices: &mut Choices| {
        let usual = choices.number(0..=n - 1);
        member(choices, usual)
    };
    let count = choices.size(0..=parity_count.min(32) as usize + 1);
    let missing: Vec<u32> = (0..count).map(|_| index(choices)).collect();
    let wanted_count = member(choices, count as u32) as usize;

    let is_bad = |(i, index): (usize, &u32)| *index >= n || missing[..i].contains(index);
    let faults = [
        (RSFFT_ERR_SYMBOL_BITS, symbol_bits != 8 && symbol_bits != 16),
        (RSFFT_ERR_TOO_MANY_ERASURES, count > parity_count as usize),
        (RSFFT_ERR_INDEX, wanted_count > count || missing.iter().enumerate().any(is_bad)),
    ];
    let status = code.plan_and_run(&missing, wanted_count, &mut []);
    let is_sound = faults.iter().all(|&(_, is_present)| !is_present);
    assert!(
        if is_sound { status == RSFFT_OK } else { faults.contains(&(status, true)) },
        "status {status} for {wanted_count} of {missing:?}, {:?}",
        code.params
    );
}

/// Zeros are codewords, so only the arguments can be at fault. Of several, the library may name any.
fn judge_layout(choices: &mut Choices, code: &CCode) {
    let RawParams { data_count, parity_count, symbol_bits, .. } = code.params;
    let layout = FrameLayout {
        count: member(choices, 2) as usize,
        stride: member(choices, data_count + parity_count) as usize,
        depth: member(choices, 1) as usize,
        data_len: member(choices, data_count) as usize,
    };
    let Some(len) = extent(code, layout).filter(|&len| len <= 1 << 18) else { return };
    let is_narrow = choices.one_in(2);
    let calls = if is_narrow { c_frames::NARROW } else { c_frames::WIDE };

    let frame_len = layout.depth.saturating_mul(layout.data_len + parity_count as usize);
    // Whether a frame that is too large to exist is a fault when there are none is left open.
    if frame_len > 1 << 30 {
        return;
    }
    let overlaps = layout.count > 1 && layout.stride < frame_len;
    let is_misfit = layout.data_len > data_count as usize || layout.depth == 0 || overlaps;
    let faults =
        [(RSFFT_ERR_SYMBOL_BITS, is_narrow && symbol_bits > 8), (RSFFT_ERR_LENGTH, is_misfit)];
    let is_sound = faults.iter().all(|&(_, is_present)| !is_present);
    let mut frames = vec![0; len];
    for status in [
        (calls.encode)(code, &mut frames, layout),
        (calls.decode)(code, &mut frames, layout, None, None),
    ] {
        assert!(
            if is_sound { status == RSFFT_OK } else { faults.contains(&(status, true)) },
            "status {status} for {layout:?}, {:?}",
            code.params
        );
    }
    assert!(frames.iter().all(|&symbol| symbol == 0));
}

fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices::new(bytes);
    let params = any_params(choices);
    match CCode::new(&params) {
        Err(status) => assert!(deserves(&params, status), "status {status} for {params:?}"),
        // The reference needs time in r (k + r) to weigh a large LEOPARD code.
        Ok(code) if params.format == RSFFT_FORMAT_LEOPARD && params.parity_count > 1024 => {
            assert!(
                params.data_count + params.parity_count.next_power_of_two()
                    <= 1 << code.params.symbol_bits
            );
        }
        Ok(code) => {
            let reference = reference_for(&params).filter(|_| !has_bad_option(&params));
            judge_code(
                choices,
                &params,
                &code,
                &reference.unwrap_or_else(|| panic!("accepted {params:?}")),
            );
            judge_plan(choices, &code);
            judge_layout(choices, &code);
        }
    }
});
