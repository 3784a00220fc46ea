//! What only targets with vectors keep. The others are mostly microcontrollers, and short of RAM.

const COUNT: usize = cfg!(vectors) as usize;

/// Like an `Option` that is `Some` just on targets with vectors. On the others it takes no room.
#[derive(Clone, Copy)]
pub struct OnVectors<T>([T; COUNT]);

impl<T> OnVectors<T> {
    /// Without vectors, `make` is neither called nor linked.
    #[inline(always)]
    pub fn new(mut make: impl FnMut() -> T) -> Self {
        Self([(); COUNT].map(|()| make()))
    }

    #[inline(always)]
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> OnVectors<U> {
        OnVectors(self.0.map(convert))
    }

    #[inline(always)]
    pub fn get(&self) -> Option<&T> {
        self.0.first()
    }

    #[inline(always)]
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.0.first_mut()
    }
}
