//! Asserts what the shard calls do, in every variant of a code.
//!
//! Every buffer is unaligned and guarded, outputs start as garbage, and now and then some of the
//! shards that a call would write are not wanted.

use std::iter;

use fastrand::Rng;
use rsfft::{Code, Error, Params, Plan};

use crate::harness::{BACKENDS, Guarded, Subjects, assert_same, is_available, noting};
use crate::random;
use crate::reference::{Reference, Repair, Stripe};

const STALE_COUNT: usize = 0x5757;

/// A copy of `stripe` whose `lost` shards are garbage or, if not wanted, empty.
fn buffers(stripe: &[Vec<u8>], lost: &[u32], rng: &mut Rng) -> Vec<Guarded> {
    let mut buffers: Vec<Guarded> = stripe.iter().map(|shard| Guarded::new(shard, rng)).collect();
    let unwanted_quarters = random::pick(rng, &[0, 0, 0, 0, 1, 2, 3, 4]);
    for &i in lost {
        let len = if rng.u8(..4) < unwanted_quarters { 0 } else { stripe[i as usize].len() };
        buffers[i as usize] = Guarded::garbage(len, rng);
    }
    buffers
}

/// `buffers` as a call takes them, with `None` for those that are not wanted.
fn wanted(buffers: &mut [Guarded]) -> impl Iterator<Item = Option<&mut Guarded>> {
    buffers.iter_mut().map(|buffer| (!buffer.as_ref().is_empty()).then_some(buffer))
}

/// Each of `buffers` that is wanted holds its shard of `expected`.
fn assert_hold(buffers: &[Guarded], expected: &[impl AsRef<[u8]>]) {
    assert_eq!(buffers.len(), expected.len());
    let unwanted = || (0..buffers.len()).filter(|&i| buffers[i].as_ref().is_empty());
    for (i, (buffer, expected)) in iter::zip(buffers, expected).enumerate() {
        let note = || {
            format!("buffer {i}; unwanted: {:.300}", format!("{:?}", Vec::from_iter(unwanted())))
        };
        noting(note, || match buffer.checked() {
            [] => {}
            bytes => assert_same("the bytes", bytes, expected.as_ref()),
        });
    }
}

/// What a call is repeated for. Only one that locates errors uses the solver.
enum Each {
    Backend,
    Variant,
}

pub struct ShardCalls<'m>(pub Subjects<'m>);

impl ShardCalls<'_> {
    pub fn new(params: &Params, rng: &mut Rng) -> Self {
        Self(Subjects::new(params, Code::shards_scratch_size, rng))
    }

    /// One variant for each backend, which is enough for the calls that use no solver.
    pub fn without_solvers(params: &Params, rng: &mut Rng) -> Self {
        let make = |backend| {
            let mut params = *params;
            params.backend = backend;
            noting(|| format!("{params:?}"), || Code::new(&params).unwrap())
        };
        let backends = BACKENDS.into_iter().filter(|&backend| is_available(backend));
        Self(Subjects::of(backends.map(make), Code::shards_scratch_size, rng))
    }

    fn on(
        &mut self,
        each: Each,
        name: &str,
        stripe: &[Vec<u8>],
        missing: &[u32],
        call: impl FnMut(&Code, &mut [u8], &mut Rng),
    ) {
        let len = stripe[0].len();
        let note = || format!("{name} of {len} bytes, missing {:.300}", format!("{missing:?}"));
        noting(note, || match each {
            Each::Variant => self.0.for_each(call),
            Each::Backend => self.0.for_each_backend(call),
        });
    }

    /// The parity of `stripe` is what its data encodes to, and passes the check.
    pub fn assert_encodes(&mut self, stripe: &[Vec<u8>]) {
        self.on(Each::Backend, "encode_shards", stripe, &[], |code, scratch, rng| {
            let k = code.params().data_count;
            let mut shards = buffers(stripe, &Vec::from_iter(k as u32..stripe.len() as u32), rng);
            let (data, parity) = shards.split_at_mut(k);
            assert_eq!(code.encode_shards(&*data, wanted(parity), scratch), Ok(()));
            assert_hold(&shards, stripe);
        });
        self.assert_checks(stripe, Ok(()));
    }

    /// Encoding gives the parity shards whose number, from 0, `is_wanted`. The others are skipped.
    pub fn assert_encodes_only(&mut self, stripe: &[Vec<u8>], is_wanted: impl Fn(usize) -> bool) {
        self.on(Each::Backend, "encode_shards", stripe, &[], |code, scratch, rng| {
            let k = code.params().data_count;
            let mut shards = buffers(&stripe[..k], &[], rng);
            let lens =
                (0..stripe.len() - k).map(|i| if is_wanted(i) { stripe[0].len() } else { 0 });
            shards.extend(lens.map(|len| Guarded::garbage(len, rng)));
            let (data, parity) = shards.split_at_mut(k);
            assert_eq!(code.encode_shards(&*data, wanted(parity), scratch), Ok(()));
            assert_hold(&shards, stripe);
        });
    }

    pub fn assert_checks(&mut self, stripe: &[Vec<u8>], result: Result<(), Error>) {
        self.on(Each::Backend, "check_shards", stripe, &[], |code, scratch, rng| {
            assert_eq!(code.check_shards(&buffers(stripe, &[], rng), scratch), result);
        });
    }

    /// An update, given both versions of shard `index` or their difference, turns the parity of
    /// `old` into that of `new`.
    pub fn assert_updates(&mut self, old: &[Vec<u8>], index: u32, new: &[Vec<u8>]) {
        let (before, after) = (&old[index as usize], &new[index as usize]);
        let delta = iter::zip(before, after).map(|(a, b)| a ^ b).collect();
        for (before, after) in [(Some(before), after), (None, &delta)] {
            let name = format!("update_shards at {index} (delta: {})", before.is_none());
            self.on(Each::Backend, &name, old, &[], |code, scratch, rng| {
                let k = code.params().data_count;
                let mut parity = buffers(&old[k..], &[], rng);
                if rng.u8(..4) == 0 {
                    parity[rng.usize(..old.len() - k)] = Guarded::new(&[], rng);
                }
                let (before, after) =
                    (before.map(|b| Guarded::new(b, rng)), Guarded::new(after, rng));
                let before = before.as_ref().map(Guarded::checked);
                let result = code.update_shards(
                    index,
                    before,
                    after.checked(),
                    wanted(&mut parity),
                    scratch,
                );
                assert_eq!(result, Ok(()));
                assert_hold(&parity, &new[k..]);
            });
        }
    }

    /// The `missing` shards of `stripe` are rebuilt, in place and into other buffers.
    pub fn assert_reconstructs(&mut self, stripe: &[Vec<u8>], missing: &[u32]) {
        self.on(Each::Backend, "reconstruct_shards", stripe, missing, |code, scratch, rng| {
            let mut shards = buffers(stripe, missing, rng);
            assert_eq!(code.reconstruct_shards(wanted(&mut shards), missing, scratch), Ok(()));
            assert_hold(&shards, stripe);
        });
        let lost: Vec<Vec<u8>> = missing.iter().map(|&i| stripe[i as usize].clone()).collect();
        self.on(Each::Backend, "reconstruct_shards_into", stripe, missing, |code, scratch, rng| {
            let shards = buffers(stripe, missing, rng);
            let mut rebuilt = buffers(&lost, &Vec::from_iter(0..lost.len() as u32), rng);
            let before = shards.clone();
            assert_eq!(
                code.reconstruct_shards_into(&shards, missing, wanted(&mut rebuilt), scratch),
                Ok(())
            );
            assert_hold(&rebuilt, &lost);
            assert_hold(&shards, &before);
        });
    }

    /// One plan, in garbage of just its size, rebuilds the first `wanted_count` of the `missing`
    /// shards of each of `stripes`. The other missing ones have any length, and stay as they were.
    pub fn assert_plans(&mut self, stripes: &[Stripe], missing: &[u32], wanted_count: usize) {
        let (wanted, unwanted) = missing.split_at(wanted_count);
        let name = format!("a plan that wants {wanted_count}, made for a first stripe");
        self.on(Each::Backend, &name, &stripes[0], missing, |code, scratch, rng| {
            let mut memory = Guarded::garbage(Plan::size(code), rng);
            let plan = Plan::init(code, missing, wanted_count, memory.as_mut()).unwrap();
            for stripe in stripes {
                let len = stripe[0].len();
                let mut shards = buffers(stripe, &[], rng);
                let mut expected: Vec<&[u8]> = stripe.iter().map(Vec::as_slice).collect();
                let junk = random::bytes(rng, len + 64);
                for &i in wanted {
                    shards[i as usize] = Guarded::garbage(len, rng);
                }
                for &i in unwanted {
                    let junk =
                        &junk[..random::pick(rng, &[0, len, len, len / 2, len + 1, len + 64])];
                    shards[i as usize] = Guarded::new(junk, rng);
                    expected[i as usize] = junk;
                }
                noting(
                    || format!("a run on {len} bytes"),
                    || {
                        assert_eq!(plan.run(&mut shards, scratch), Ok(()));
                        assert_hold(&shards, &expected);
                    },
                );
            }
            memory.checked();
        });
    }

    /// Locating and correcting give `expected` or, given `None`, refuse and change nothing.
    pub fn assert_corrects(
        &mut self,
        stripe: &[Vec<u8>],
        missing: &[u32],
        expected: Option<&Repair>,
    ) {
        let result = expected.map(|_| ()).ok_or(Error::Uncorrectable);
        let counts = expected.map_or(vec![0; stripe.len()], |repair| repair.wrong.clone());
        self.on(Each::Variant, "locate_shards", stripe, missing, |code, scratch, rng| {
            let (shards, mut wrong) =
                (buffers(stripe, missing, rng), vec![STALE_COUNT; stripe.len()]);
            let before = shards.clone();
            assert_eq!(code.locate_shards(&shards, missing, &mut wrong, scratch), result);
            assert_same("wrong", &wrong, &counts);
            assert_hold(&shards, &before);
        });
        self.on(Each::Variant, "correct_shards", stripe, missing, |code, scratch, rng| {
            let mut shards = buffers(stripe, missing, rng);
            let before = shards.clone();
            let mut wrong = (rng.u8(..4) > 0).then(|| vec![STALE_COUNT; stripe.len()]);
            assert_eq!(
                code.correct_shards(wanted(&mut shards), missing, wrong.as_deref_mut(), scratch),
                result
            );
            match expected {
                Some(repair) => assert_hold(&shards, &repair.shards),
                None => assert_hold(&shards, &before),
            }
            wrong.inspect(|wrong| assert_same("wrong", wrong, &counts));
        });
    }

    pub fn assert_salvages(&mut self, stripe: &[Vec<u8>], missing: &[u32], expected: &Repair) {
        let result = if expected.errors.contains(&-1) { Err(Error::Uncorrectable) } else { Ok(()) };
        self.on(Each::Variant, "salvage_shards", stripe, missing, |code, scratch, rng| {
            let mut shards = buffers(stripe, missing, rng);
            let mut wrong = (rng.u8(..4) > 0).then(|| vec![STALE_COUNT; stripe.len()]);
            let stale = vec![STALE_COUNT as i32; expected.errors.len()];
            let mut errors = (rng.u8(..4) > 0).then(|| Guarded::new(&stale, rng));
            let (counts, columns) = (wrong.as_deref_mut(), errors.as_mut().map(Guarded::as_mut));
            assert_eq!(
                code.salvage_shards(wanted(&mut shards), missing, counts, columns, scratch),
                result
            );
            errors.inspect(|errors| assert_same("errors", errors.checked(), &expected.errors));
            assert_hold(&shards, &expected.shards);
            wrong.inspect(|wrong| assert_same("wrong", wrong, &expected.wrong));
        });
    }

    /// Checking, salvaging, locating and correcting `stripe` give what the reference gives.
    pub fn assert_agrees(&mut self, code: &Reference, stripe: &[Vec<u8>], missing: &[u32]) {
        let is_clean = code.to_columns(stripe).iter().all(|column| code.is_codeword(column));
        self.assert_checks(stripe, is_clean.then_some(()).ok_or(Error::Corrupt));
        let salvaged = code.salvage(stripe, missing);
        self.assert_salvages(stripe, missing, &salvaged);
        self.assert_corrects(stripe, missing, salvaged.if_whole().as_ref());
    }
}

/// The repair that turns `received` back into `sent`.
pub fn restoring(
    code: &Reference,
    sent: &[Vec<u8>],
    received: &[Vec<u8>],
    missing: &[u32],
) -> Repair {
    let mut columns = code.to_columns(sent).into_iter();
    code.repair_columns(received, missing, |_| columns.next())
}
