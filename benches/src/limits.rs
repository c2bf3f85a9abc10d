//! How fast the processor can do each kind of arithmetic.

use std::hint::black_box;

use tesseral_lanes::{Kernel, Lanes};

use crate::Timer;

const ROUNDS: usize = 20_000;
const CHAINS: usize = 12;

/// Independent chains of one operation in registers, and nothing else. Gives their number.
struct Chains<const OPERATION: usize>;

impl<const OPERATION: usize> Kernel for Chains<OPERATION> {
    type Output = usize;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> usize {
        let operand = zero.constant(black_box(0.7));
        let mut chains = [zero; CHAINS];
        for chain in &mut chains {
            *chain = zero.constant(black_box(1.3));
        }
        for _ in 0..ROUNDS {
            for chain in &mut chains {
                *chain = match OPERATION {
                    0 => (*chain + operand).sqrt(),
                    1 => operand / *chain,
                    _ => chain.mul_add(operand, operand),
                };
            }
        }
        for chain in chains {
            black_box(chain.sum());
        }
        ROUNDS * CHAINS * V::LEN
    }
}

/// The least nanoseconds for one square root, one division and one multiply-add, at the current
/// SIMD level.
pub fn operation_times(timer: &mut Timer) -> [f64; 3] {
    type Work = fn() -> usize;
    let operations: [(&str, Work); 3] = [
        ("square root", || tesseral_lanes::run(Chains::<0>)),
        ("division", || tesseral_lanes::run(Chains::<1>)),
        ("multiply-add", || tesseral_lanes::run(Chains::<2>)),
    ];
    operations.map(|(name, work)| 1e9 * timer.seconds("processor", name, work) / work() as f64)
}
