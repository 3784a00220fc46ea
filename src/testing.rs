//! Shared by the unit tests, which reach below the public API.

extern crate std;

use alloc::vec;

use crate::field::FieldSpec;
use crate::memory::Arena;
use crate::simd::{Arithmetic, ArithmeticMemory, Cpu, Task, Width};
use crate::{Backend, Params};

/// Runs `task` in the default field of `bits` on every backend that this CPU has.
pub fn on_every_backend<S: Width>(bits: u32, task: impl Task<S, Output = ()> + Copy) {
    use Backend::*;
    let spec = field_spec(bits);
    for backend in [Portable, Ssse3, Avx2, Avx2Gfni, Avx512Gfni, Neon] {
        let Some((_, cpu)) = Cpu::detect(backend) else {
            std::println!("skipped {backend}: this CPU or build lacks it");
            continue;
        };
        std::println!("m = {bits} on {backend}");
        let mut memory =
            vec![0; Arena::measure(|arena| ArithmeticMemory::<S>::take(arena, spec.bits, cpu))];
        let memory = ArithmeticMemory::take(&mut Arena::new(&mut memory), spec.bits, cpu);
        Arithmetic::new(spec, memory).dispatch(task);
    }
}

fn field_spec(bits: u32) -> FieldSpec {
    let params = Params { symbol_bits: bits, ..Params::new(1, 1) };
    crate::format::Shape::validate(&params).expect("every width has a default field").field()
}
