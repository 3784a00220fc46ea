//! A slow codec, written from the definition, that judges the library.
//!
//! Position i has a point x_i and a weight w_i, and a word c is a codeword when the sum of
//! w_i c_i x_i^j is zero for every j < r. Decoding is syndromes and Berlekamp–Massey: no transform.
//! It takes only the names of the parameters from the library, and nothing from the other tests,
//! so that another crate can include this file by its path.

use std::iter;
use std::rc::Rc;

use rsfft::{Format, Params};

/// Data symbols, then parity symbols.
pub type Word = Vec<u16>;
/// Data shards, then parity shards.
pub type Stripe = Vec<Vec<u8>>;

/// The positions that a decode should report.
pub fn changes(before: &[u16], after: &[u16]) -> Vec<u32> {
    (0..before.len() as u32).filter(|&i| before[i as usize] != after[i as usize]).collect()
}

/// For m from 2 to 16.
const DEFAULT_POLYS: [u32; 15] = [
    0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003,
    0x1100B,
];
const DUAL_BASIS: [u16; 8] = [0xCC, 0xAC, 0x79, 0xF0, 0xFD, 0x2E, 0x42, 0xC5];
const CANTOR_BASIS_8: [u16; 8] = [1, 214, 152, 146, 86, 200, 88, 230];
const CANTOR_BASIS_16: [u16; 16] = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72, 0xB900,
    0xFDB8, 0xFB34, 0xFF38, 0x991E,
];

/// GF(2^m). An element is written as it is stored: as its coordinates in the format's basis.
pub struct Field {
    order: usize,
    exp: Vec<u16>,
    log: Vec<u16>,
}

impl Field {
    /// In the polynomial basis. `None` unless `poly` is primitive, of degree 2 to 16.
    pub fn new(poly: u32) -> Option<Self> {
        let m = poly.checked_ilog2().filter(|m| (2..=16).contains(m))?;
        let order = (1 << m) - 1;
        let times_x = |a: &u32| Some(if a >> (m - 1) == 0 { a << 1 } else { (a << 1) ^ poly });
        let powers = iter::successors(Some(1), times_x);
        let period = 1 + powers.clone().skip(1).take(order).position(|a| a == 1)?;
        (period == order).then(|| Self::from_powers(powers.take(order).map(|a| a as u16).collect()))
    }

    fn from_powers(powers: Vec<u16>) -> Self {
        let mut log = vec![0; powers.len() + 1];
        for (exponent, &power) in powers.iter().enumerate() {
            log[usize::from(power)] = exponent as u16;
        }
        Self { order: powers.len(), exp: powers.repeat(2), log }
    }

    fn in_basis(self, basis: &[u16]) -> Self {
        let mut coordinates = vec![0; self.order + 1];
        for symbol in 0..=self.order as u16 {
            let terms = basis.iter().enumerate().map(|(bit, v)| v * ((symbol >> bit) & 1));
            coordinates[usize::from(sum(terms))] = symbol;
        }
        let powers = self.exp[..self.order].iter();
        Self::from_powers(powers.map(|&a| coordinates[usize::from(a)]).collect())
    }

    fn log(&self, a: u16) -> usize {
        self.log[usize::from(a)].into()
    }

    fn one(&self) -> u16 {
        self.exp[0]
    }

    pub fn mul(&self, a: u16, b: u16) -> u16 {
        if a == 0 || b == 0 { 0 } else { self.exp[self.log(a) + self.log(b)] }
    }

    pub fn div(&self, a: u16, b: u16) -> u16 {
        assert_ne!(b, 0);
        self.mul(a, self.exp[self.order - self.log(b)])
    }

    fn pow(&self, a: u16, exponent: usize) -> u16 {
        if a == 0 && exponent > 0 {
            return 0;
        }
        self.exp[(self.log(a) as u64 * exponent as u64 % self.order as u64) as usize]
    }

    fn dot<'a>(&self, a: &[u16], b: impl IntoIterator<Item = &'a u16>) -> u16 {
        sum(iter::zip(a, b).map(|(&a, &b)| self.mul(a, b)))
    }

    /// The product of x + s over the `points` s other than x.
    fn vanishing(&self, points: &[u16], x: u16) -> u16 {
        let logs = points.iter().filter(|&&s| s != x).map(|&s| self.log(x ^ s) as u64);
        self.exp[(logs.sum::<u64>() % self.order as u64) as usize]
    }

    /// Berlekamp–Massey: the least monic polynomial, highest degree first, that annuls `sequence`.
    fn shortest_recurrence(&self, sequence: &[u16]) -> Vec<u16> {
        let mut current = vec![self.one()];
        let (mut previous, mut previous_miss, mut shift) = (current.clone(), self.one(), 0);
        for step in 0..sequence.len() {
            shift += 1;
            let miss = self.dot(&current, sequence[..=step].iter().rev());
            if miss == 0 {
                continue;
            }
            let before = current.clone();
            current.resize(before.len().max(previous.len() + shift), 0);
            for (c, &p) in iter::zip(&mut current[shift..], &previous) {
                *c ^= self.mul(p, self.div(miss, previous_miss));
            }
            if current.len() > before.len() {
                (previous, previous_miss, shift) = (before, miss, 0);
            }
        }
        current
    }

    /// A basis in echelon form of the span of `vectors`. Its length is their rank.
    pub fn echelon(&self, vectors: impl IntoIterator<Item = Vec<u16>>) -> Vec<Vec<u16>> {
        let mut basis = Vec::new();
        for vector in vectors {
            basis.extend(self.remainder(&basis, vector));
        }
        basis
    }

    /// What is left of `vector` after elimination, or `None` if it lies in the span.
    fn remainder(&self, echelon: &[Vec<u16>], mut vector: Vec<u16>) -> Option<Vec<u16>> {
        for row in echelon {
            let lead = row.iter().take_while(|&&a| a == 0).count();
            let factor = self.div(vector[lead], row[lead]);
            iter::zip(&mut vector, row).for_each(|(v, &a)| *v ^= self.mul(a, factor));
        }
        vector.iter().any(|&a| a != 0).then_some(vector)
    }
}

fn sum(terms: impl Iterator<Item = u16>) -> u16 {
    terms.fold(0, |total, term| total ^ term)
}

/// Whether the powers of 2^`root_step` are all the nonzero elements of GF(2^m).
pub fn is_root_step(root_step: u32, m: u32) -> bool {
    let (mut a, mut b) = ((1 << m) - 1, root_step);
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a == 1 && root_step < 1 << m
}

pub fn takes_parity_count(format: Format, r: usize) -> bool {
    match format {
        Format::Ccsds => r == 16 || r == 32,
        Format::Raid6 => r == 2,
        _ => true,
    }
}

pub fn has_16_bits(format: Format) -> bool {
    !matches!(format, Format::Ccsds | Format::IsalCauchy | Format::Backblaze | Format::Zfec)
}

/// The most data symbols that go with r parity symbols of m bits.
pub fn max_data_count(format: Format, m: u32, r: usize) -> usize {
    let taken = match format {
        Format::Cyclic | Format::Ccsds => r.checked_add(1),
        Format::Leopard => r.checked_next_power_of_two(),
        _ => Some(r),
    };
    taken.map_or(0, |taken| (1_usize << m).saturating_sub(taken))
}

/// `params` with its defaults filled in, or `None` if it breaks a rule other than primitivity.
fn completed(mut params: Params) -> Option<Params> {
    let (k, r, format) = (params.data_count, params.parity_count, params.format);
    let takes_poly = matches!(format, Format::Native | Format::Cyclic);
    if params.symbol_bits == 0 {
        let widens = takes_poly || format == Format::Leopard;
        let by_size = if k > max_data_count(format, 8, r) && widens { 16 } else { 8 };
        params.symbol_bits = params.field_poly.checked_ilog2().unwrap_or(by_size);
    }
    let m = params.symbol_bits;
    let has_field = match format {
        _ if takes_poly => (2..=16).contains(&m),
        _ => m == 8 || (m == 16 && has_16_bits(format)),
    };
    if !has_field || k == 0 || r == 0 || k > max_data_count(format, m, r) {
        return None;
    }
    if takes_poly && params.field_poly == 0 {
        params.field_poly = DEFAULT_POLYS[m as usize - 2];
    }
    let has_roots = if format == Format::Cyclic {
        params.root_step = params.root_step.max(1);
        params.first_root < 1 << m && is_root_step(params.root_step, m)
    } else {
        params.first_root == 0 && params.root_step == 0
    };
    let has_poly = params.field_poly.checked_ilog2() == takes_poly.then_some(m);
    let has_parity = takes_parity_count(format, r);
    (has_roots && has_poly && has_parity && params.spare_parity <= r).then_some(params)
}

fn field_of(params: &Params) -> Option<Field> {
    Some(match (params.format, params.symbol_bits) {
        (Format::Native | Format::Cyclic, _) => Field::new(params.field_poly)?,
        (Format::Ccsds, _) => Field::new(0x187)?.in_basis(&DUAL_BASIS),
        (Format::Leopard, 8) => Field::new(0x11D)?.in_basis(&CANTOR_BASIS_8),
        (Format::Leopard, _) => Field::new(0x1002D)?.in_basis(&CANTOR_BASIS_16),
        (_, 8) => Field::new(0x11D)?,
        _ => Field::new(0x1100B)?,
    })
}

fn points_of(params: &Params, field: &Field) -> Vec<u16> {
    let (k, r) = (params.data_count, params.parity_count);
    let (n, last) = (k + r, k + r - 1);
    let parity_first = |data_at| (data_at..data_at + k).chain(0..r).map(|x| x as u16).collect();
    let descending = |step| (0..n).rev().map(|i| field.pow(field.exp[step], i)).collect();
    match params.format {
        Format::Native | Format::CauchyOriginal => parity_first(r),
        Format::Leopard => parity_first(r.next_power_of_two()),
        Format::Cyclic => descending(params.root_step as usize),
        Format::Ccsds => descending(11),
        Format::Zfec => [&[0], &field.exp[..last]].concat(),
        Format::Jerasure => (0..last).map(|i| field.div(1, (i ^ last) as u16)).chain([0]).collect(),
        Format::Raid6 => {
            let unused = field.div(1, 2);
            field.exp[..k].iter().chain(&[0]).map(|x| field.div(1, x ^ unused)).chain([0]).collect()
        }
        _ => (0..n as u16).collect(),
    }
}

fn weights_of(params: &Params, field: &Field, points: &[u16]) -> Vec<u16> {
    let (k, r) = (params.data_count, params.parity_count);
    let parity = &points[k..];
    let unstored: Vec<u16> = (r..r.next_power_of_two()).map(|x| x as u16).collect();
    let weight = |(i, &x): (usize, &u16)| match params.format {
        Format::Native => 1,
        // This eliminates the parity that is never stored, which leaves r checks.
        Format::Leopard => field.vanishing(&unstored, x),
        Format::Cyclic => field.pow(x, params.first_root as usize),
        Format::Ccsds => field.pow(x, 128 - r / 2),
        Format::IsalCauchy | Format::CauchyOriginal => field.div(1, field.vanishing(parity, x)),
        Format::Raid6 if x == 0 => 1,
        Format::Raid6 => field.div(1, x),
        Format::Backblaze | Format::Zfec => field.div(1, field.vanishing(points, x)),
        Format::Jerasure => {
            let (first, pivot) = (points[0], points[k]);
            let scale = if i < k { x ^ pivot } else { field.div(first ^ pivot, first ^ x) };
            field.div(scale, field.vanishing(parity, x))
        }
        format => panic!("{format:?} has no definition here"),
    };
    points.iter().enumerate().map(weight).collect()
}

/// What a repair of a stripe leaves and reports.
#[derive(PartialEq)]
pub struct Repair {
    pub shards: Stripe,
    /// The number of wrong symbols in each shard.
    pub wrong: Vec<usize>,
    /// The number of errors in each column, or -1.
    pub errors: Vec<i32>,
}

impl Repair {
    /// `None` if any column was left.
    pub fn if_whole(self) -> Option<Self> {
        (!self.errors.contains(&-1)).then_some(self)
    }
}

#[derive(Clone)]
pub struct Reference {
    /// With the defaults filled in.
    pub params: Params,
    pub field: Rc<Field>,
    points: Vec<u16>,
    weights: Vec<u16>,
}

impl Reference {
    /// `None` if the parameters describe no code. The backend and the solver play no part.
    pub fn new(params: &Params) -> Option<Self> {
        let params = completed(*params)?;
        let field = Rc::new(field_of(&params)?);
        let points = points_of(&params, &field);
        let weights = weights_of(&params, &field, &points);
        Some(Self { params, field, points, weights })
    }

    /// The code of the words that have only `data_len` data symbols.
    pub fn shortened(&self, data_len: usize) -> Self {
        let mut code = self.clone();
        code.points.drain(self.left_out(data_len));
        code.weights.drain(self.left_out(data_len));
        code.params.data_count = data_len;
        code
    }

    /// The positions that a word with `data_len` data symbols lacks.
    pub fn left_out(&self, data_len: usize) -> std::ops::Range<usize> {
        match self.params.format {
            Format::Cyclic | Format::Ccsds => 0..self.params.data_count - data_len,
            _ => data_len..self.params.data_count,
        }
    }

    pub fn word_len(&self) -> usize {
        self.points.len()
    }

    pub fn max_symbol(&self) -> u16 {
        self.field.order as u16
    }

    /// Check j alone, for codes that are too large to take all r.
    pub fn syndrome(&self, word: &[u16], j: usize) -> u16 {
        let powers = self.points.iter().map(|&x| self.field.pow(x, j));
        let check: Word = powers.zip(&self.weights).map(|(p, &w)| self.field.mul(p, w)).collect();
        self.field.dot(&check, word)
    }

    /// The r checks of `word`, with its `erasures` read as zeros.
    fn syndromes(&self, word: &[u16], erasures: &[u32]) -> Vec<u16> {
        assert_eq!(word.len(), self.word_len());
        let mut terms = word.to_vec();
        erasures.iter().for_each(|&i| terms[i as usize] = 0);
        let mut scale = |factors: &[u16]| {
            iter::zip(&mut terms, factors).for_each(|(t, &f)| *t = self.field.mul(*t, f));
            sum(terms.iter().copied())
        };
        let factors = iter::once(&self.weights).chain(iter::repeat(&self.points));
        factors.take(self.params.parity_count).map(|factors| scale(factors)).collect()
    }

    /// The r - f combinations of the checks in which the erased symbols play no part.
    pub fn error_syndromes(&self, word: &[u16], erasures: &[u32]) -> Vec<u16> {
        erasures.iter().fold(self.syndromes(word, erasures), |checks, &i| {
            let x = self.points[i as usize];
            checks.windows(2).map(|pair| pair[1] ^ self.field.mul(x, pair[0])).collect()
        })
    }

    pub fn is_codeword(&self, word: &[u16]) -> bool {
        self.syndromes(word, &[]).iter().all(|&s| s == 0)
    }

    /// `word` with f symbols replaced by those that satisfy the first f checks.
    pub fn filled(&self, word: &[u16], erasures: &[u32]) -> Word {
        let (field, syndromes) = (&self.field, self.syndromes(word, erasures));
        let points: Vec<u16> = erasures.iter().map(|&i| self.points[i as usize]).collect();
        let mut locator = vec![field.one()];
        for &x in &points {
            locator.push(0);
            (1..locator.len()).rev().for_each(|i| locator[i] ^= field.mul(x, locator[i - 1]));
        }
        let mut word = word.to_vec();
        for (&i, &x) in iter::zip(erasures, &points) {
            // The locator divided by its factor at x vanishes at every other erasure.
            let (mut quotient, mut total) = (0, 0);
            for (&coefficient, &syndrome) in
                locator.iter().zip(syndromes[..points.len()].iter().rev())
            {
                quotient = field.mul(quotient, x) ^ coefficient;
                total ^= field.mul(quotient, syndrome);
            }
            let scale = field.mul(self.weights[i as usize], field.vanishing(&points, x));
            word[i as usize] = field.div(total, scale);
        }
        word
    }

    /// The codeword that starts with `data`.
    pub fn encode(&self, data: &[u16]) -> Word {
        let parity: Vec<u32> = (data.len() as u32..self.word_len() as u32).collect();
        self.filled(&[data, &vec![0; self.params.parity_count]].concat(), &parity)
    }

    /// The positions outside `erasures` whose points pass `test`.
    fn positions_where(&self, erasures: &[u32], test: impl Fn(u16) -> bool) -> Vec<u32> {
        let positions = 0..self.word_len() as u32;
        positions.filter(|i| test(self.points[*i as usize]) && !erasures.contains(i)).collect()
    }

    /// The codeword in range of `word`, if there is one. There are at most r distinct `erasures`.
    pub fn decode(&self, word: &[u16], erasures: &[u32]) -> Option<Word> {
        let syndromes = self.error_syndromes(word, erasures);
        let locator = self.field.shortest_recurrence(&syndromes);
        let count = locator.len() - 1;
        if count > 0 && 2 * count + self.params.spare_parity > syndromes.len() {
            return None;
        }
        let is_root = |x| locator.iter().fold(0, |value, c| self.field.mul(value, x) ^ c) == 0;
        let errors = self.positions_where(erasures, is_root);
        (errors.len() == count).then(|| self.filled(word, &[erasures, &errors].concat()))
    }

    /// Where each byte of a column's symbol lies in a shard of `len` bytes, low byte first.
    fn offsets(&self, column: usize, len: usize) -> Vec<usize> {
        let (block, lane) = (column / 32 * 64, column % 32);
        match (self.params.symbol_bits, self.params.format) {
            (8, _) => vec![column],
            (_, Format::Leopard) => vec![block + lane, block + (len - block).min(64) / 2 + lane],
            _ => vec![2 * column, 2 * column + 1],
        }
    }

    pub fn to_columns(&self, shards: &[Vec<u8>]) -> Vec<Word> {
        let len = shards[0].len();
        let column = |column| {
            let offsets = self.offsets(column, len);
            let symbol =
                |shard: &Vec<u8>| offsets.iter().rfold(0, |s, &at| (s << 8) | u16::from(shard[at]));
            shards.iter().map(symbol).collect()
        };
        (0..len / (self.params.symbol_bits as usize / 8)).map(column).collect()
    }

    pub fn to_shards(&self, columns: &[Word]) -> Stripe {
        let len = columns.len() * (self.params.symbol_bits as usize / 8);
        let mut shards = vec![vec![0; len]; self.word_len()];
        for (column, word) in columns.iter().enumerate() {
            for (byte, at) in self.offsets(column, len).into_iter().enumerate() {
                iter::zip(&mut shards, word)
                    .for_each(|(shard, s)| shard[at] = s.to_le_bytes()[byte]);
            }
        }
        shards
    }

    /// The stripe that starts with `data`.
    pub fn encode_shards(&self, data: &[Vec<u8>]) -> Stripe {
        let columns: Vec<Word> = self.to_columns(data).iter().map(|c| self.encode(c)).collect();
        self.to_shards(&columns)
    }

    /// Replaces each column by what `decode` makes of it, and keeps count.
    pub fn repair_columns(
        &self,
        shards: &[Vec<u8>],
        missing: &[u32],
        mut decode: impl FnMut(&[u16]) -> Option<Word>,
    ) -> Repair {
        let mut columns = self.to_columns(shards);
        let (mut wrong, mut errors) = (vec![0; self.word_len()], Vec::new());
        for column in &mut columns {
            let Some(decoded) = decode(column) else {
                missing.iter().for_each(|&i| column[i as usize] = 0);
                errors.push(-1);
                continue;
            };
            missing.iter().for_each(|&i| column[i as usize] = decoded[i as usize]);
            let changed = (0..column.len()).filter(|&i| column[i] != decoded[i]);
            errors.push(changed.map(|i| wrong[i] += 1).count() as i32);
            *column = decoded;
        }
        Repair { shards: self.to_shards(&columns), wrong, errors }
    }

    /// The t shards that explain these columns with damage of rank t, if there are such. The
    /// columns' syndromes then span just those shards' checks. A column that would add to the span
    /// is left out if `is_left_out` says so of its number.
    pub fn culprits(
        &self,
        columns: &[Word],
        missing: &[u32],
        mut is_left_out: impl FnMut(usize) -> bool,
    ) -> Option<Vec<u32>> {
        let (field, left) = (&self.field, self.params.parity_count - missing.len());
        let mut span = Vec::new();
        for (at, column) in columns.iter().enumerate() {
            let rest = field.remainder(&span, self.error_syndromes(column, missing));
            span.extend(rest.filter(|_| !is_left_out(at)));
        }
        let in_span =
            |x| field.remainder(&span, (0..left).map(|j| field.pow(x, j)).collect()).is_none();
        Some(self.positions_where(missing, in_span)).filter(|set| set.len() == span.len())
    }
}
