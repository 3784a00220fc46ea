//! Every shard call and plan gives the reference codec's answer, for related and unrelated damage of any weight.

#![no_main]

use std::iter;

use libfuzzer_sys::fuzz_target;
use rsfft::capi::*;
use rsfft_fuzz::c_code::{CCode, Repair, Report, Shard};
use rsfft_fuzz::choices::Choices;
use rsfft_fuzz::reference::{Reference, Stripe};

/// Bounds columns × n × r, which is what the reference codec's time goes with.
const MAX_WORK: usize = 150_000;

struct Case {
    code: CCode,
    reference: Reference,
    len: usize,
    missing: Vec<u32>,
    /// The shards that are passed as NULL where a call allows it.
    unwanted: Vec<u32>,
}

fn noise(choices: &mut Choices, len: usize) -> Vec<u8> {
    (0..len).map(|_| choices.noise() as u8).collect()
}

fn without(stripe: &[Vec<u8>], absent: &[u32]) -> Vec<Shard> {
    iter::zip(0.., stripe).map(|(i, shard)| (!absent.contains(&i)).then(|| shard.clone())).collect()
}

fn damage(choices: &mut Choices, stripe: &mut Stripe) {
    let (last, len) = (stripe.len() - 1, stripe[0].len());
    let (target, other) = (choices.size(0..=last), choices.size(0..=last));
    let start = choices.small_size(0..=len - 1);
    let range = start..len - choices.size(0..=len - 1 - start);
    match choices.number(0..=5) {
        0 => stripe[target][range.end - 1] ^= choices.number(1..=255) as u8,
        1 => range.for_each(|at| stripe[target][at] ^= choices.noise() as u8),
        2 => stripe[target][range].fill(0),
        3 => stripe.swap(target, other),
        // The same damage in two shards, which has rank 1.
        4 => range.for_each(|at| {
            let error = choices.noise() as u8;
            stripe[target][at] ^= error;
            stripe[other][at] ^= error;
        }),
        // Another shard in each column.
        _ => range.for_each(|at| {
            stripe[usize::from(choices.noise()) % (last + 1)][at] ^= choices.noise() as u8
        }),
    }
}

impl Case {
    fn encode_and_update(&self, choices: &mut Choices) -> Stripe {
        let (k, n) = (self.reference.params.data_count, self.reference.word_len());
        let unwanted: Vec<u32> =
            self.unwanted.iter().copied().filter(|&i| i as usize >= k).collect();
        let mut old: Stripe = (0..n).map(|_| noise(choices, self.len)).collect();
        let index = choices.size(0..=k - 1);
        let from_zeros = choices.one_in(2);
        if from_zeros {
            old[index].fill(0);
        }
        let mut shards = without(&old, &unwanted);
        assert_eq!(self.code.encode_shards(&mut shards, self.len), RSFFT_OK);

        // A wrong result from the encoder would survive the update, so one comparison judges both.
        let mut data = old[..k].to_vec();
        data[index] = noise(choices, self.len);
        let before = (!from_zeros).then_some(&old[index][..]);
        assert_eq!(
            self.code.update_shards(index as u32, before, &data[index], &mut shards[k..]),
            RSFFT_OK
        );
        shards[index] = Some(data[index].clone());
        let clean = self.reference.encode_shards(&data);
        assert!(shards == without(&clean, &unwanted), "encode or update");
        clean
    }

    fn lose(&self, stripe: &Stripe) -> Stripe {
        let mut stripe = stripe.clone();
        self.missing.iter().for_each(|&i| stripe[i as usize].fill(0xEE));
        stripe
    }

    fn reconstruct(&self, clean: &Stripe) {
        let mut shards = without(&self.lose(clean), &self.unwanted);
        assert_eq!(self.code.reconstruct_shards(&mut shards, self.len, &self.missing), RSFFT_OK);
        assert!(shards == without(clean, &self.unwanted), "reconstruct");
    }

    /// One plan, on the whole stripe and on its first columns. Some of the shards that it does not
    /// want have a buffer, which must stay as it is.
    fn plan(&self, clean: &Stripe, choices: &mut Choices) {
        let (unwanted, wanted) = self.missing.split_at(self.unwanted.len());
        let absent = &unwanted[..usize::from(choices.noise()) % (unwanted.len() + 1)];
        let columns = self.reference.to_columns(clean);
        let part = self
            .reference
            .to_shards(&columns[..usize::from(choices.noise()) % (columns.len() + 1)]);

        let mut stripes =
            [clean, &part].map(|sent| (without(&self.lose(sent), absent), sent[0].len()));
        let list = [wanted, unwanted].concat();
        assert_eq!(self.code.plan_and_run(&list, wanted.len(), &mut stripes), RSFFT_OK);
        for ((shards, _), sent) in iter::zip(stripes, [clean, &part]) {
            let mut expected = self.lose(sent);
            wanted.iter().for_each(|&i| expected[i as usize].clone_from(&sent[i as usize]));
            assert!(shards == without(&expected, absent), "a plan, {:?}", self.code.params);
        }
    }

    fn check(&self, stripe: &Stripe) {
        let consistent = self
            .reference
            .to_columns(stripe)
            .iter()
            .all(|column| self.reference.is_codeword(column));
        let verdict = if consistent { RSFFT_OK } else { RSFFT_ERR_CORRUPT };
        assert_eq!(self.code.check_shards(&mut without(stripe, &[]), self.len), verdict);
    }

    fn expect(&self, repair: Repair, received: &Stripe, report: &Report, outcome: &Stripe) {
        let mut shards = without(received, &self.unwanted);
        let params = self.code.params;
        assert_eq!(
            &self.code.repair_shards(repair, &mut shards, self.len, &self.missing),
            report,
            "{params:?}"
        );
        assert!(
            shards == without(outcome, &self.unwanted),
            "the shards after a repair, {params:?}"
        );
    }

    fn correct(&self, received: &Stripe) {
        let (status, wrong, outcome) = match self.reference.correct(received, &self.missing) {
            Some(repair) => (RSFFT_OK, repair.wrong, repair.shards),
            None => (RSFFT_ERR_UNCORRECTABLE, vec![0; received.len()], received.clone()),
        };
        let report = Report { status, wrong };
        self.expect(Repair::Locate, received, &report, received);
        self.expect(Repair::Correct, received, &report, &outcome);
    }

    fn salvage(&self, received: &Stripe) {
        let expected = self.reference.salvage(received, &self.missing);
        let status = if expected.errors.contains(&-1) { RSFFT_ERR_UNCORRECTABLE } else { RSFFT_OK };
        let mut errors = Vec::new();
        let report = Report { status, wrong: expected.wrong };
        self.expect(Repair::Salvage { errors: &mut errors }, received, &report, &expected.shards);
        assert_eq!(errors, expected.errors);
    }
}

fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices::new(bytes);
    let (code, reference) = choices.code(&[8, 8, 8, 8, 8, 8, 8, 16], 258);
    let (n, r) = (reference.word_len(), reference.params.parity_count);
    let columns = choices.small_size(0..=MAX_WORK / (n * r + 32));
    let len = columns * reference.params.symbol_bits as usize / 8;
    let missing_count = choices.small_size(0..=r);
    let missing = choices.positions(missing_count, n);
    let unwanted = missing[..choices.small_size(0..=missing_count)].to_vec();
    let case = Case { code, reference, len, missing, unwanted };

    let mut stripe = case.encode_and_update(choices);
    case.reconstruct(&stripe);
    case.plan(&stripe, choices);
    while len > 0 && !choices.exhausted() {
        damage(choices, &mut stripe);
    }
    let received = case.lose(&stripe);
    match choices.noise() % 4 {
        0 => case.check(&stripe),
        1 => case.salvage(&received),
        _ => case.correct(&received),
    }
});
