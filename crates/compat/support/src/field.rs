//! GF(2^8) at compile time, for the tables that the replaced libraries show to their callers.

/// The powers and logarithms of the element 2.
#[derive(Debug)]
pub struct Field {
    /// `powers[i]` is 2^i, but the last entry is 0.
    pub powers: [u8; 256],
    /// The inverse of `powers`: the entry for 0 is 255.
    pub logs: [u8; 256],
}

impl Field {
    /// The field modulo `poly`, which is primitive and of degree 8.
    pub const fn new(poly: u32) -> Self {
        let mut field = Self { powers: [0; 256], logs: [255; 256] };
        let (mut log, mut power) = (0, 1);
        while log < 255 {
            field.powers[log] = power as u8;
            field.logs[power as usize] = log as u8;
            power = (power << 1) ^ ((power >> 7) * poly);
            log += 1;
        }
        field
    }

    /// 2 to the power `exponent`.
    #[inline]
    pub const fn power(&self, exponent: usize) -> u8 {
        self.powers[exponent % 255]
    }

    /// The product of `a` and `b`.
    #[inline]
    pub const fn mul(&self, a: u8, b: u8) -> u8 {
        if a == 0 || b == 0 {
            return 0;
        }
        self.power(self.logs[a as usize] as usize + self.logs[b as usize] as usize)
    }

    /// The inverse of `a`, or 0 for 0.
    #[inline]
    pub const fn inverse(&self, a: u8) -> u8 {
        if a == 0 { 0 } else { self.power(255 - self.logs[a as usize] as usize) }
    }
}
